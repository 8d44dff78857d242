//go:build !purego

#include "textflag.h"
#include "go_asm.h"

// func runAVX2(b *blockStep)
TEXT ·runAVX2(SB), NOSPLIT, $0-8
	MOVQ         b+0(FP), DI
	MOVQ         blockStep_x(DI), R8
	MOVQ         blockStep_next(DI), R9
	MOVQ         blockStep_exits(DI), R10
	MOVQ         blockStep_rewards(DI), R11
	MOVQ         blockStep_inflow(DI), R12
	MOVQ         blockStep_counts(DI), R13
	MOVQ         blockStep_terms(DI), BX
	MOVQ         blockStep_padded(DI), SI
	VBROADCASTSD blockStep_rate(DI), Y8
	VBROADCASTSD blockStep_period(DI), Y9
	VBROADCASTSD blockStep_cut(DI), Y10
	VXORPD       Y11, Y11, Y11                  // lost
	VXORPD       Y12, Y12, Y12                  // reward
	VMOVUPD      blockStep_largestExit(DI), Y13
	VMOVAPD      Y13, Y14                       // -1
	XORQ         DX, DX

group:
	VMOVUPD     (R10)(DX*8), Y1
	VSUBPD      Y1, Y8, Y2
	VMOVUPD     (R12)(DX*8), Y0
	VFMADD231PD (R8)(DX*8), Y2, Y0
	MOVL        (R13)(DX*1), CX    // Four states, and four bytes of a count.
	TESTL       CX, CX
	JEQ         finish

term:
	MOVQ        term_first(BX), AX
	VMOVUPD     term_rates(BX), Y2
	VFMADD231PD (SI)(AX*8), Y2, Y0
	ADDQ        $term__size, BX
	DECL        CX
	JNE         term

finish:
	VMULPD      Y9, Y0, Y0
	VCMPPD      $5, Y10, Y0, Y2      // not below the cut
	VANDNPD     Y0, Y2, Y3
	VADDPD      Y3, Y11, Y11
	VANDPD      Y0, Y2, Y0
	VMOVUPD     Y0, (R9)(DX*8)
	VFMADD231PD (R11)(DX*8), Y0, Y12
	VBLENDVPD   Y2, Y1, Y14, Y1
	VMAXPD      Y1, Y13, Y13
	ADDQ        $const_lanes, DX
	CMPQ        DX, $const_Block
	JLT         group

	VMOVUPD Y11, blockStep_lost(DI)
	VMOVUPD Y12, blockStep_reward(DI)
	VMOVUPD Y13, blockStep_largestExit(DI)
	VZEROUPPER
	RET
