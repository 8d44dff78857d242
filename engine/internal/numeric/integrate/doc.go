// Package integrate carries a vector through a long time, at a cost that does not grow like rate × time.
//
// It solves x' = Qx + r in steps. Each step expands the exponential in one of three series, whichever looks cheapest:
//
//   - Uniformisation, in powers of P = I + Q/q. A step of length τ costs about qτ products with the matrix.
//   - Chebyshev polynomials of P, for mildly stiff chains. That costs about 6.5 √(qτ) products.
//   - Laguerre functions of the resolvent σ(σI − Q)⁻¹, for stiff chains. That costs about 16 linear solves whatever q is,
//     and the steps lengthen geometrically as the fast modes die out.
//
// The choice is a heuristic. Each series bounds or estimates its own error in every state, and a step that
// misses its share of the tolerance is taken again, shorter. The exponential is non-negative and does not increase
// the norm, so the relative and the absolute errors of the steps add up.
package integrate
