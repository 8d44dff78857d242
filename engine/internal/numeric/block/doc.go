// Package block multiplies by a rate matrix that is given as a schedule of blocks.
//
// The states are cut into consecutive blocks. The rows of a block are a sum of
// terms, each a weight times a small shared Kernel applied to a run of the
// vector. Most kernels are the identity, so most of the work is contiguous
// multiply-adds, done with AVX2 and FMA where the processor has them.
//
// A sweep is true Gauss-Seidel on one vector. Threads work on groups of blocks
// in an order that respects every dependency, so the result is that of a single
// thread, bit for bit. Each thread holds several groups, and sweeps like blocks of
// theirs side by side in the lanes of the vector unit.
package block
