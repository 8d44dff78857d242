//go:build !amd64 || purego

package diagonals

func (b *blockStep) run() { b.runGo() }
