package gcetest

import (
	"flag"
	"runtime"
	"strconv"
	"testing"
)

// Overlap is a TestMain for tests that mostly wait, for a timer or another
// process. It runs more of them at once than a small machine has processors,
// unless -parallel says otherwise.
func Overlap(m *testing.M) {
	parallel := max(6, runtime.GOMAXPROCS(0))
	if err := flag.Set("test.parallel", strconv.Itoa(parallel)); err != nil {
		panic(err)
	}
	m.Run()
}
