//go:build !purego

#include "textflag.h"

// ACCUMULATE adds one entry of a, times the row of b in Y8 and Y9, to a row of the tile.
#define ACCUMULATE(entry, left, right) \
	VBROADCASTSD entry, Y10;     \
	VFMADD231PD  Y8, Y10, left;  \
	VFMADD231PD  Y9, Y10, right

// FLUSH adds a row of the tile to the row of c at AX, and moves AX down.
#define FLUSH(left, right) \
	VADDPD  (AX), left, left;     \
	VADDPD  32(AX), right, right; \
	VMOVUPD left, (AX);           \
	VMOVUPD right, 32(AX);        \
	ADDQ    R8, AX

// func multiplyAddAVX2(c, a, b *float64, stride, depth, tiles int)
TEXT ·multiplyAddAVX2(SB), NOSPLIT, $0-48
	MOVQ c+0(FP), DI
	MOVQ b+16(FP), SI
	MOVQ stride+24(FP), R8
	MOVQ tiles+40(FP), DX
	SHLQ $3, R8
	LEAQ (R8)(R8*2), R9

tile:
	MOVQ   a+8(FP), AX
	MOVQ   SI, BX
	MOVQ   depth+32(FP), CX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7

term:
	VMOVUPD (BX), Y8
	VMOVUPD 32(BX), Y9
	ACCUMULATE((AX), Y0, Y1)
	ACCUMULATE((AX)(R8*1), Y2, Y3)
	ACCUMULATE((AX)(R8*2), Y4, Y5)
	ACCUMULATE((AX)(R9*1), Y6, Y7)
	ADDQ    $8, AX
	ADDQ    R8, BX
	DECQ    CX
	JNZ     term

	MOVQ DI, AX
	FLUSH(Y0, Y1)
	FLUSH(Y2, Y3)
	FLUSH(Y4, Y5)
	FLUSH(Y6, Y7)
	ADDQ $64, DI
	ADDQ $64, SI
	DECQ DX
	JNZ  tile

	VZEROUPPER
	RET
