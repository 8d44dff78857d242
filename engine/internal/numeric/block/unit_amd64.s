//go:build !purego

#include "textflag.h"
#include "go_asm.h"

// TERM loads the term at R10: its first column into AX and its weight into Y15.
#define TERM \
	MOVQ         (R10), AX   \
	VBROADCASTSD 8(R10), Y15 \
	ADDQ         $16, R10

// FLUSH zeroes the lanes of v whose magnitude (by the mask in sign) is below least.
#define FLUSH(v, scratch, sign, least) \
	VANDPD sign, v, scratch            \
	VCMPPD $5, least, scratch, scratch \
	VANDPD scratch, v, v

// func gatherAVX2(sums, x []float64, terms []plainTerm, ahead int)
TEXT ·gatherAVX2(SB), NOSPLIT, $0-80
	MOVQ sums_base+0(FP), DI
	MOVQ sums_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MOVQ terms_base+48(FP), R8
	MOVQ terms_len+56(FP), R9
	MOVQ ahead+72(FP), R11
	SHLQ $4, R9
	ADDQ R8, R9

wide:
	CMPQ   CX, $32
	JLT    medium
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7
	MOVQ   R8, R10

wideTerm:
	TERM
	LEAQ        (SI)(AX*8), AX
	PREFETCHT1  (AX)(R11*1)
	PREFETCHT1  64(AX)(R11*1)
	PREFETCHT1  128(AX)(R11*1)
	PREFETCHT1  192(AX)(R11*1)
	VFMADD231PD (AX), Y15, Y0
	VFMADD231PD 32(AX), Y15, Y1
	VFMADD231PD 64(AX), Y15, Y2
	VFMADD231PD 96(AX), Y15, Y3
	VFMADD231PD 128(AX), Y15, Y4
	VFMADD231PD 160(AX), Y15, Y5
	VFMADD231PD 192(AX), Y15, Y6
	VFMADD231PD 224(AX), Y15, Y7
	CMPQ        R10, R9
	JLT         wideTerm
	VMOVUPD     Y0, (DI)
	VMOVUPD     Y1, 32(DI)
	VMOVUPD     Y2, 64(DI)
	VMOVUPD     Y3, 96(DI)
	VMOVUPD     Y4, 128(DI)
	VMOVUPD     Y5, 160(DI)
	VMOVUPD     Y6, 192(DI)
	VMOVUPD     Y7, 224(DI)
	ADDQ        $256, DI
	ADDQ        $256, SI
	SUBQ        $32, CX
	JMP         wide

medium:
	CMPQ   CX, $12
	JLT    narrow
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	MOVQ   R8, R10

mediumTerm:
	TERM
	LEAQ        (SI)(AX*8), AX
	PREFETCHT1  (AX)(R11*1)
	PREFETCHT1  64(AX)(R11*1)
	VFMADD231PD (AX), Y15, Y0
	VFMADD231PD 32(AX), Y15, Y1
	VFMADD231PD 64(AX), Y15, Y2
	CMPQ        R10, R9
	JLT         mediumTerm
	VMOVUPD     Y0, (DI)
	VMOVUPD     Y1, 32(DI)
	VMOVUPD     Y2, 64(DI)
	ADDQ        $96, DI
	ADDQ        $96, SI
	SUBQ        $12, CX
	JMP         medium

narrow:
	CMPQ  CX, $4
	JGE   narrowStart
	TESTQ CX, CX
	JEQ   done

	// Step back so that the last four sums end with the block.
	LEAQ -32(DI)(CX*8), DI
	LEAQ -32(SI)(CX*8), SI
	MOVQ $4, CX

narrowStart:
	VXORPD Y0, Y0, Y0
	MOVQ   R8, R10

narrowTerm:
	TERM
	VFMADD231PD (SI)(AX*8), Y15, Y0
	CMPQ        R10, R9
	JLT         narrowTerm
	VMOVUPD     Y0, (DI)
	ADDQ        $32, DI
	ADDQ        $32, SI
	SUBQ        $4, CX
	JMP         narrow

done:
	VZEROUPPER
	RET

// QUADS adds Y15 times the CX quads at R8, on the columns at SI, to the sums at DI. Y14 must be 0.
// Columns of weight 0 are not read.
#define QUADS \
quad:                              \
	MOVL        (R8), AX           \
	MOVLQSX     4(R8), BX          \
	VMOVUPD     8(R8), Y0          \
	VCMPPD      $4, Y14, Y0, Y2    \
	VMASKMOVPD  (SI)(BX*8), Y2, Y1 \
	VMULPD      Y0, Y15, Y0        \
	VFMADD213PD (DI)(AX*8), Y0, Y1 \
	VMOVUPD     Y1, (DI)(AX*8)     \
	ADDQ        $quad__size, R8    \
	DECQ        CX                 \
	JNE         quad

// func scatterAVX2(sums, x []float64, terms []mappedTerm, kernels [][]quad)
TEXT ·scatterAVX2(SB), NOSPLIT, $0-96
	MOVQ   sums_base+0(FP), DI
	MOVQ   x_base+24(FP), R11
	MOVQ   terms_base+48(FP), R9
	MOVQ   terms_len+56(FP), R10
	MOVQ   kernels_base+72(FP), R12
	VXORPD Y14, Y14, Y14

term:
	MOVQ         mappedTerm_first(R9), SI
	LEAQ         (R11)(SI*8), SI
	VBROADCASTSD mappedTerm_weight(R9), Y15
	IMUL3Q       $24, mappedTerm_kernel(R9), AX
	MOVQ         (R12)(AX*1), R8
	MOVQ         8(R12)(AX*1), CX
	TESTQ        CX, CX
	JEQ          next
	QUADS

next:
	ADDQ $mappedTerm__size, R9
	DECQ R10
	JNE  term
	VZEROUPPER
	RET

// func addProductAVX2(sums, x []float64, quads []quad)
TEXT ·addProductAVX2(SB), NOSPLIT, $0-72
	MOVQ         sums_base+0(FP), DI
	MOVQ         x_base+24(FP), SI
	MOVQ         quads_base+48(FP), R8
	MOVQ         quads_len+56(FP), CX
	VXORPD       Y14, Y14, Y14
	MOVQ         $0x3ff0000000000000, AX
	VMOVQ        AX, X15
	VBROADCASTSD X15, Y15
	QUADS
	VZEROUPPER
	RET

// func updateAVX2(x, sums, exits []float64, common, omega, least float64)
TEXT ·updateAVX2(SB), NOSPLIT, $0-96
	MOVQ         x_base+0(FP), DI
	MOVQ         x_len+8(FP), CX
	MOVQ         sums_base+24(FP), SI
	MOVQ         exits_base+48(FP), DX
	VBROADCASTSD common+72(FP), Y15
	VBROADCASTSD omega+80(FP), Y14
	VBROADCASTSD least+88(FP), Y13
	VPCMPEQQ     Y12, Y12, Y12
	VPSRLQ       $1, Y12, Y12
	MOVQ         $0x3ff0000000000000, AX
	VMOVQ        AX, X11
	VBROADCASTSD X11, Y11
	VSUBPD       Y14, Y11, Y11
	XORQ         AX, AX
	MOVQ         CX, BX
	ANDQ         $-4, BX
	JEQ          rest

four:
	VADDPD      (DX)(AX*8), Y15, Y0
	VDIVPD      Y0, Y14, Y0
	VMULPD      (DI)(AX*8), Y11, Y1
	VFMADD231PD (SI)(AX*8), Y0, Y1
	FLUSH(Y1, Y2, Y12, Y13)
	VMOVUPD     Y1, (DI)(AX*8)
	VMOVUPD     Y0, (SI)(AX*8)
	ADDQ        $4, AX
	CMPQ        AX, BX
	JLT         four

rest:
	CMPQ        AX, CX
	JGE         done
	VADDSD      (DX)(AX*8), X15, X0
	VDIVSD      X0, X14, X0
	VMULSD      (DI)(AX*8), X11, X1
	VFMADD231SD (SI)(AX*8), X0, X1
	FLUSH(X1, X2, X12, X13)
	VMOVSD      X1, (DI)(AX*8)
	VMOVSD      X0, (SI)(AX*8)
	INCQ        AX
	JMP         rest

done:
	VZEROUPPER
	RET

// func substituteFMA(x, gains []float64, entries []Entry)
TEXT ·substituteFMA(SB), NOSPLIT, $0-72
	MOVQ  x_base+0(FP), DI
	MOVQ  gains_base+24(FP), SI
	MOVQ  entries_base+48(FP), R8
	MOVQ  entries_len+56(FP), CX
	TESTQ CX, CX
	JEQ   done
	MOVQ  $-1, AX

	// X1 holds x[AX]. Along a queue the next entry reads just that, and need not wait for the store.
entry:
	MOVL   4(R8), BX
	CMPQ   AX, BX
	JEQ    column
	VMOVSD (DI)(BX*8), X1

column:
	MOVL        (R8), AX
	VMOVSD      (SI)(AX*8), X0
	VMULSD      8(R8), X0, X0
	VFMADD213SD (DI)(AX*8), X0, X1
	VMOVSD      X1, (DI)(AX*8)
	ADDQ        $16, R8
	DECQ        CX
	JNE         entry

done:
	RET

// func advanceAVX2(y, x, sums, exits []float64, common, period, least float64)
TEXT ·advanceAVX2(SB), NOSPLIT, $0-120
	MOVQ         y_base+0(FP), DI
	MOVQ         y_len+8(FP), CX
	MOVQ         x_base+24(FP), R8
	MOVQ         sums_base+48(FP), SI
	MOVQ         exits_base+72(FP), DX
	VBROADCASTSD common+96(FP), Y15
	VBROADCASTSD stepLength+104(FP), Y14
	VBROADCASTSD least+112(FP), Y13
	VPCMPEQQ     Y12, Y12, Y12
	VPSRLQ       $1, Y12, Y12
	XORQ         AX, AX
	MOVQ         CX, BX
	ANDQ         $-4, BX
	JEQ          rest

four:
	VADDPD       (DX)(AX*8), Y15, Y0
	VMOVUPD      (R8)(AX*8), Y1
	VFNMADD213PD (SI)(AX*8), Y1, Y0
	VFMADD231PD  Y0, Y14, Y1
	FLUSH(Y1, Y2, Y12, Y13)
	VMOVUPD      Y1, (DI)(AX*8)
	ADDQ         $4, AX
	CMPQ         AX, BX
	JLT          four

rest:
	CMPQ         AX, CX
	JGE          done
	VADDSD       (DX)(AX*8), X15, X0
	VMOVSD       (R8)(AX*8), X1
	VFNMADD213SD (SI)(AX*8), X1, X0
	VFMADD231SD  X0, X14, X1
	FLUSH(X1, X2, X12, X13)
	VMOVSD       X1, (DI)(AX*8)
	INCQ         AX
	JMP          rest

done:
	VZEROUPPER
	RET

// LANES loads the four slices' addresses from the array at DX into R8 to R11.
#define LANES \
	MOVQ (DX), R8    \
	MOVQ 24(DX), R9  \
	MOVQ 48(DX), R10 \
	MOVQ 72(DX), R11

// func interleaveAVX2(to []vector, from *[4][]float64)
TEXT ·interleaveAVX2(SB), NOSPLIT, $0-32
	MOVQ to_base+0(FP), DI
	MOVQ to_len+8(FP), CX
	MOVQ from+24(FP), DX
	LANES
	LEAQ -32(CX*8), CX
	XORQ AX, AX

four:
	VMOVUPD     (R8)(AX*1), X0
	VMOVUPD     (R9)(AX*1), X1
	VMOVUPD     16(R8)(AX*1), X2
	VMOVUPD     16(R9)(AX*1), X3
	VINSERTF128 $1, (R10)(AX*1), Y0, Y0
	VINSERTF128 $1, (R11)(AX*1), Y1, Y1
	VINSERTF128 $1, 16(R10)(AX*1), Y2, Y2
	VINSERTF128 $1, 16(R11)(AX*1), Y3, Y3
	VUNPCKLPD   Y1, Y0, Y4
	VUNPCKHPD   Y1, Y0, Y5
	VUNPCKLPD   Y3, Y2, Y6
	VUNPCKHPD   Y3, Y2, Y7
	VMOVUPD     Y4, (DI)(AX*4)
	VMOVUPD     Y5, 32(DI)(AX*4)
	VMOVUPD     Y6, 64(DI)(AX*4)
	VMOVUPD     Y7, 96(DI)(AX*4)
	CMPQ        AX, CX
	JEQ         done

	// The last four may overlap those before them.
	ADDQ    $32, AX
	CMPQ    AX, CX
	CMOVQGT CX, AX
	JMP     four

done:
	VZEROUPPER
	RET

// func deinterleaveAVX2(to *[4][]float64, from []vector)
TEXT ·deinterleaveAVX2(SB), NOSPLIT, $0-32
	MOVQ to+0(FP), DX
	MOVQ from_base+8(FP), SI
	MOVQ from_len+16(FP), CX
	LANES
	LEAQ -32(CX*8), CX
	XORQ AX, AX

four:
	VMOVUPD     (SI)(AX*4), X0
	VMOVUPD     32(SI)(AX*4), X1
	VMOVUPD     16(SI)(AX*4), X2
	VMOVUPD     48(SI)(AX*4), X3
	VINSERTF128 $1, 64(SI)(AX*4), Y0, Y0
	VINSERTF128 $1, 96(SI)(AX*4), Y1, Y1
	VINSERTF128 $1, 80(SI)(AX*4), Y2, Y2
	VINSERTF128 $1, 112(SI)(AX*4), Y3, Y3
	VUNPCKLPD   Y1, Y0, Y4
	VUNPCKHPD   Y1, Y0, Y5
	VUNPCKLPD   Y3, Y2, Y6
	VUNPCKHPD   Y3, Y2, Y7
	VMOVUPD     Y4, (R8)(AX*1)
	VMOVUPD     Y5, (R9)(AX*1)
	VMOVUPD     Y6, (R10)(AX*1)
	VMOVUPD     Y7, (R11)(AX*1)
	CMPQ        AX, CX
	JEQ         done
	ADDQ        $32, AX
	CMPQ        AX, CX
	CMOVQGT     CX, AX
	JMP         four

done:
	VZEROUPPER
	RET

// func relaxAVX2(x, sums, exits []vector, program []instruction, common *vector, omega, least float64)
TEXT ·relaxAVX2(SB), NOSPLIT, $0-120
	MOVQ         x_base+0(FP), DI
	MOVQ         sums_base+24(FP), SI
	MOVQ         exits_base+48(FP), DX
	MOVQ         program_base+72(FP), R8
	MOVQ         program_len+80(FP), R9
	SHLQ         $4, R9
	ADDQ         R8, R9
	MOVQ         common+96(FP), AX
	VMOVUPD      (AX), Y15
	VBROADCASTSD omega+104(FP), Y14
	VBROADCASTSD least+112(FP), Y13
	VPCMPEQQ     Y12, Y12, Y12
	VPSRLQ       $1, Y12, Y12
	MOVQ         $0x3ff0000000000000, AX
	VMOVQ        AX, X11
	VBROADCASTSD X11, Y11
	VSUBPD       Y14, Y11, Y11
	VXORPD       Y10, Y10, Y10

row:
	MOVL    (R8), AX
	MOVL    4(R8), CX
	ADDQ    $16, R8
	VADDPD  (DX)(AX*1), Y15, Y2
	VDIVPD  Y2, Y14, Y3
	VMOVUPD (SI)(AX*1), Y0
	TESTL   CX, CX
	JEQ     finish

entry:
	MOVL         (R8), BX
	VBROADCASTSD 8(R8), Y1
	VFMADD231PD  (DI)(BX*1), Y1, Y0
	ADDQ         $16, R8
	DECL         CX
	JNE          entry

finish:
	VMOVUPD     (DI)(AX*1), Y4
	VMULPD      Y4, Y11, Y5
	VFMADD231PD Y0, Y3, Y5
	FLUSH(Y5, Y6, Y12, Y13)
	VCMPPD      $0, Y10, Y2, Y2
	VBLENDVPD   Y2, Y4, Y5, Y5
	VMOVUPD     Y5, (DI)(AX*1)
	CMPQ        R8, R9
	JLT         row
	VZEROUPPER
	RET

// func prefetchSchedule(m *Matrix, block, step int)
TEXT ·prefetchSchedule(SB), NOSPLIT, $0-24
	MOVQ       m+0(FP), DI
	MOVQ       block+8(FP), AX
	MOVQ       step+16(FP), DX
	SHLQ       $8, DX                     // 256 bytes on, in the sweep's direction
	MOVQ       Matrix_diagonal(DI), BX
	IMUL3Q     $exitBlock__size, AX, CX
	ADDQ       diagonal_blocks(BX), CX
	PREFETCHT0 (CX)(DX*1)
	IMULQ      $span__size, AX
	ADDQ       Matrix_blocks(DI), AX
	PREFETCHT0 (AX)(DX*1)
	IMUL3Q     $mappedTerm__size, span_mapped(AX), CX
	ADDQ       Matrix_mapped(DI), CX
	PREFETCHT0 (CX)(DX*1)
	IMUL3Q     $plainTerm__size, span_plain(AX), CX
	ADDQ       Matrix_plain(DI), CX
	PREFETCHT0 (CX)(DX*2)
	PREFETCHT0 64(CX)(DX*2)
	PREFETCHT0 128(CX)(DX*2)
	RET

// func prefetchBeside(values []float64, ahead int)
TEXT ·prefetchBeside(SB), NOSPLIT, $0-32
	MOVQ values_base+0(FP), SI
	MOVQ values_len+8(FP), CX
	ADDQ ahead+24(FP), SI

line:
	PREFETCHT1 (SI)
	ADDQ       $64, SI
	SUBQ       $8, CX
	JGT        line
	RET
