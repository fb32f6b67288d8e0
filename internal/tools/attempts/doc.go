// Package attempts holds only tests. They run a package that tries to leave its confinement, with the real binary,
// and compare what it achieves with an unconfined control. `go test -v` prints the table.
package attempts
