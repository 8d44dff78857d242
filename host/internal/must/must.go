// Package must shortens the steps of a test that are not expected to fail.
package must

// Get returns the value, or panics if there is an error.
func Get[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
