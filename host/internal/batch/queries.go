package batch

import (
	"fmt"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/properties"
)

// listing is what a batch asks of every model, as far as that can be told without one.
type listing struct {
	// properties has the single queries and the files' properties, in the order of the results.
	properties []properties.Property
	// digests identify the files that mean more than their queries do one by one.
	digests []string
}

// list expects the files in the order of their positions.
func (c Config) list() (l listing, err error) {
	done := 0
	addQueries := func(upTo int) {
		for ; done < min(upTo, len(c.Queries)); done++ {
			l.properties = append(l.properties, properties.Property{Query: c.Queries[done]})
		}
	}
	for _, f := range c.PropertyFiles {
		addQueries(f.Position)
		listed, plain, err := properties.File{Name: f.Name, Text: string(f.Data)}.List()
		if err != nil {
			return l, err
		}
		if plain && len(listed) == 0 {
			return l, noQueries(f.Name)
		}
		if !plain {
			l.digests = append(l.digests, fmt.Sprint(len(l.properties), " ", digest(f.Data)))
		}
		l.properties = append(l.properties, listed...)
	}
	addQueries(len(c.Queries))
	if len(l.properties) == 0 && len(c.PropertyFiles) > 0 {
		return l, noQueries(c.PropertyFiles[0].Name)
	}
	return l, nil
}

func noQueries(file string) error { return diag.Errorf(diag.BadUsage, "%s holds no queries", file) }

func (l listing) queries() (queries []string) {
	for _, p := range l.properties {
		queries = append(queries, p.Query)
	}
	return queries
}
