package oprecord

import (
	"math/rand/v2"

	"github.com/gce-pkg/gce/internal/files/home"
)

// pruneOneIn says how rarely PruneSometimes does its work.
const pruneOneIn = 64

// PruneSometimes removes the records of ended operations, on one call in about 64. A program that has
// replaced gce cannot remove its own, and proving that nothing is left of it takes a scan.
func PruneSometimes(dir home.Dir) {
	if rand.N(pruneOneIn) == 0 {
		_, _ = Poll(dir, func(string) bool { return false }) // a later call or listing tries again
	}
}
