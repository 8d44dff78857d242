// Package container holds the small data structures that several algorithms share.
package container
