//go:build !purego

#include "textflag.h"
#include "go_asm.h"

// func updateAVX2(x []float64, keep []int32, terms []Term, from int, shift uint64, floor, maxDistance float64)
TEXT ·updateAVX2(SB), NOSPLIT, $0-104
	MOVQ         x_base+0(FP), DI
	MOVQ         x_len+8(FP), CX
	MOVQ         keep_base+24(FP), SI
	MOVQ         terms_base+48(FP), R8
	MOVQ         terms_len+56(FP), R9
	IMULQ        $Term__size, R9
	ADDQ         R8, R9
	MOVQ         from+72(FP), AX
	VMOVQ        shift+80(FP), X15
	VBROADCASTSD floor+88(FP), Y14
	VBROADCASTSD maxDistance+96(FP), Y13
	VPCMPEQQ     Y12, Y12, Y12
	VPSRLQ       $63, Y12, Y11     // 1
	VPSRLQ       $1, Y12, Y12      // all but the sign

four:
	VMOVUPD (DI)(AX*8), Y0
	VADDPD  Y14, Y0, Y1    // what is traced
	VANDPD  Y12, Y0, Y2    // the magnitudes
	VADDPD  Y14, Y2, Y3
	VMULPD  Y13, Y3, Y3    // the limits
	VXORPD  Y4, Y4, Y4     // the updates
	MOVQ    R8, R10
	JMP     more

term:
	MOVQ         Trace_full(R10), BX
	VMOVQ        Trace_shift(R10), X5
	VPSRLQ       X5, Y1, Y6
	VPMOVZXDQ    (BX)(AX*4), Y7
	VPSUBD       Y6, Y7, Y7
	VPMULDQ      Y11, Y7, Y7          // extends the sign
	VPADDQ       Y6, Y7, Y7
	VPSLLQ       X5, Y6, Y6
	VPSLLQ       X5, Y7, Y7
	VSUBPD       Y6, Y7, Y7           // the distances
	VANDPD       Y12, Y7, Y6
	VCMPPD       $6, Y3, Y6, Y6       // not at most the limit: all ones, a NaN
	VORPD        Y6, Y7, Y7
	VBROADCASTSD Term_Weight(R10), Y6
	VMULPD       Y6, Y7, Y7
	VADDPD       Y7, Y4, Y4
	ADDQ         $Term__size, R10

more:
	CMPQ R10, R9
	JLT  term

	VPSRLQ       X15, Y1, Y1
	VEXTRACTI128 $1, Y1, X5
	VSHUFPS      $0x88, X5, X1, X1
	VMOVUPS      X1, (SI)(AX*4)

	VXORPD    Y5, Y5, Y5
	VSUBPD    Y3, Y5, Y3
	VMULPD    Y13, Y2, Y2
	VSUBPD    Y2, Y5, Y2
	VCMPPD    $2, Y3, Y4, Y6 // at most the negative limit
	VCMPPD    $7, Y4, Y4, Y7 // not a NaN
	VBLENDVPD Y6, Y2, Y4, Y4
	VANDPD    Y7, Y4, Y4
	VADDPD    Y4, Y0, Y0
	VMOVUPD   Y0, (DI)(AX*8)
	ADDQ      $4, AX
	CMPQ      AX, CX
	JLT       four
	VZEROUPPER
	RET
