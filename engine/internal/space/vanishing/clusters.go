package vanishing

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/container"
	"github.com/kronet-pn/kronet/engine/internal/model"
)

// Clusters splits immediate transitions into the smallest groups such that no
// transition writes a place that one of another group reads or writes. Groups
// can be resolved in any order, whatever their priorities. Each is ascending,
// and they are in the order of their first members.
func Clusters(net *model.Net, immediates []int) [][]int {
	sorted := slices.Sorted(slices.Values(immediates))
	groups := container.NewUnionFind(len(sorted))
	writer := map[int]int{}
	for i, t := range sorted {
		for _, p := range net.Transitions[t].Writes() {
			writer[p] = i
		}
	}
	for i, t := range sorted {
		for _, p := range slices.Concat(net.Transitions[t].Reads(), net.Transitions[t].Writes()) {
			if other, written := writer[p]; written {
				groups.Union(i, other)
			}
		}
	}
	var clusters [][]int
	position := make([]int, len(sorted))
	for i, t := range sorted {
		first := groups.Find(i)
		if first == i {
			position[i] = len(clusters)
			clusters = append(clusters, nil)
		}
		clusters[position[first]] = append(clusters[position[first]], t)
	}
	return clusters
}
