//go:build !amd64 || purego

package direct

func multiplyAdd(c, a, b []float64, stride, depth, tiles int) {
	multiplyAddPortable(c, a, b, stride, depth, tiles)
}
