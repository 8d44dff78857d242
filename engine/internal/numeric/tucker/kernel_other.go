//go:build !amd64 || purego

package tucker

import "gonum.org/v1/gonum/floats"

func dot(x, y []float64) float64 { return floats.Dot(x, y) }

func combine(y, scales, rows []float64) { combinePortable(y, scales, rows) }
