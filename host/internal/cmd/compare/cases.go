package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// A benchmark is one question with a known answer, as kronet and as the peers are asked it.
type benchmark struct {
	Name      string
	Model     string // In the file, relative to it.
	Constants []string
	Query     string
	Value     float64
	Tolerance float64 // Relative to Value.
	Source    string  // Where Value comes from.
	Published published
	// Converted is the question in PRISM's language, about the model as kronet converts it. It replaces Published.
	Converted string
	Methods   map[string][]string // For each peer, flags to try, the most promising first.

	// set is the name of the case's file, without its extension.
	set string
	// forPeers is the question that the peers get, with the path of its model.
	forPeers published
}

// published is a question in the terms of the benchmark set.
type published struct {
	Model     string // Relative to benchmarks/ctmc.
	Constants []string
	Property  string
}

// readCases returns the named cases of some files, or all if no name is given.
func readCases(paths, names []string) ([]benchmark, error) {
	var cases []benchmark
	for _, path := range paths {
		set, err := readSet(path)
		if err != nil {
			return nil, err
		}
		cases = append(cases, set...)
	}
	for _, name := range names {
		if !slices.ContainsFunc(cases, func(c benchmark) bool { return c.Name == name }) {
			return nil, fmt.Errorf("there is no case %q in %s", name, strings.Join(paths, " or "))
		}
	}
	return slices.DeleteFunc(cases, func(c benchmark) bool { return len(names) > 0 && !slices.Contains(names, c.Name) }), nil
}

// readSet returns the cases of one file.
func readSet(path string) ([]benchmark, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var cases []benchmark
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&cases); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for i, c := range cases {
		if c.Value == 0 || c.Tolerance <= 0 {
			return nil, fmt.Errorf("%s: case %q needs a value other than 0 and a positive tolerance", path, c.Name)
		}
		if (c.Converted == "") == (c.Published.Model == "") {
			return nil, fmt.Errorf("%s: case %q needs either a published model or a converted question", path, c.Name)
		}
		cases[i].Model = filepath.Join(filepath.Dir(path), c.Model)
		cases[i].set = strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	}
	return cases, nil
}

// peersOf returns the peers for which c lists a method.
func (c benchmark) peersOf(peers []tool) []tool {
	return slices.DeleteFunc(slices.Clone(peers), func(peer tool) bool { return len(c.Methods[peer.name]) == 0 })
}

// findPublished gives the peers the model of the benchmark set.
func (c *benchmark) findPublished(qvbs string) error {
	c.forPeers = c.Published
	c.forPeers.Model = filepath.Join(qvbs, "benchmarks", "ctmc", c.Published.Model)
	if _, err := os.Stat(c.forPeers.Model); err != nil {
		return fmt.Errorf("case %s needs -qvbs to name the benchmark set: %w", c.Name, err)
	}
	return nil
}

// convert gives the peers kronet's model, which it writes to path in PRISM's language.
func (c *benchmark) convert(ctx context.Context, kronet, path string) error {
	c.forPeers = published{Model: path, Property: c.Converted}
	arguments := append([]string{"convert", c.Model, "--output", path}, c.constantFlags()...)
	if output, err := exec.CommandContext(ctx, kronet, arguments...).CombinedOutput(); err != nil {
		return fmt.Errorf("converting %s: %w\n%s", c.Name, err, output)
	}
	return nil
}

// constantFlags binds the constants on kronet's command line.
func (c benchmark) constantFlags() (flags []string) {
	for _, constant := range c.Constants {
		flags = append(flags, "--const", constant)
	}
	return flags
}
