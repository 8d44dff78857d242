package nettest

import "math/big"

// precision is the number of bits in the oracle's arithmetic. It is a round figure: well above the 300 that the
// discount cancels, at the price of slower tests.
const precision = 512

// equation is one row of a linear system; nil stands for 0.
type equation []*big.Float

func (e equation) add(column int, x *big.Float) {
	if e[column] == nil {
		e[column] = new(big.Float).SetPrec(precision)
	}
	e[column].Add(e[column], x)
}

// absorption returns for each vertex the probability of ending in each tangible
// marking, followed by the mean firings of each transition on the way.
// It solves (I − P_VV) X = [P_VT | firings] for the vanishing markings V and the tangible ones T, with each row
// scaled by its total weight.
func absorption(graph []vertex, tangible, transitions int) [][]float64 {
	unknowns := len(graph) - tangible
	var system []equation
	for _, v := range graph {
		if !v.vanishing {
			continue
		}
		row := make(equation, unknowns+tangible+transitions)
		for _, e := range v.edges {
			weight := big.NewFloat(e.rate)
			row.add(v.index, weight)
			row.add(unknowns+tangible+e.transition, weight)
			if target := graph[e.target]; target.vanishing {
				row.add(target.index, big.NewFloat(-e.rate))
			} else {
				row.add(unknowns+target.index, weight)
			}
		}
		system = append(system, row)
	}
	gaussJordan(system)
	ends := zeros(len(graph), tangible+transitions)
	for i, v := range graph {
		if !v.vanishing {
			ends[i][v.index] = 1
			continue
		}
		for j, x := range system[v.index][unknowns:] {
			if x != nil {
				ends[i][j], _ = new(big.Float).Quo(x, system[v.index][v.index]).Float64()
			}
		}
	}
	return ends
}

// gaussJordan makes a diagonally dominant system diagonal, without pivoting, in cubic time.
func gaussJordan(system []equation) {
	var factor, product big.Float
	for k, pivot := range system {
		for i, row := range system {
			if i == k || row[k] == nil {
				continue
			}
			factor.Quo(row[k], pivot[k]).Neg(&factor)
			for j, x := range pivot {
				if x != nil {
					row.add(j, product.Mul(&factor, x))
				}
			}
			row[k] = nil
		}
	}
}
