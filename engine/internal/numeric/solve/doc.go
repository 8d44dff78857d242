// Package solve does the numerical work on a chain.Chain: long-run
// distributions, linear systems over its transient states, and uniformisation.
//
// Every vector that it solves for is non-negative and is converged in each
// entry relative to that entry's own size. So one solution serves every
// non-negative reward to the same relative error, be its value 1 or 1e-28.
//
// Small systems are eliminated directly. Large ones get Gauss-Seidel sweeps
// with extrapolation, on the engine's own representation, which must pass a test
// for slow modes. If they fail it or would take too long, as on nearly
// decomposable chains, the system goes to elimination or to multilevel aggregation.
package solve
