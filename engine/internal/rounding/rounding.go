// Package rounding holds the limits of double precision that the engine works to.
//
// The three limits of underflow lie decades apart, so that what is lost at
// one cannot reach the relative error of a number above the next.
package rounding

const (
	// Unit is the unit roundoff: the largest relative error of one operation.
	Unit = 0x1p-53
	// Flushed is the magnitude below which a computed number is set to 0, since arithmetic on denormal numbers is slow.
	Flushed = 1e-300
	// Negligible is the magnitude below which an entry of a solution may have been lost to underflow.
	Negligible = 1e-280
	// Unreported is the magnitude below which no relative error is promised to the user.
	Unreported = 1e-250
)
