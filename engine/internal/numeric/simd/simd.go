// Package simd says whether the assembly kernels of the numeric packages can run.
package simd

import "golang.org/x/sys/cpu"

// AVX2 reports whether the assembly is built in and the processor has both AVX2 and FMA.
// It is false on other architectures than amd64, and under the purego build tag.
func AVX2() bool { return assembly && cpu.X86.HasAVX2 && cpu.X86.HasFMA }
