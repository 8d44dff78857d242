// Package unbind writes a bound net and its formulas back as a net and queries
// that can be saved. Binding the result again gives the same chain and the same answers.
package unbind
