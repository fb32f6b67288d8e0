package home

import (
	"os"

	"github.com/gce-pkg/gce/internal/fault"
)

// ConfinedVariable names the confined package that a process belongs to. It only
// lets gce explain itself there: the system keeps the home closed with or without it.
const ConfinedVariable = "GCE_CONFINED"

// CheckNotConfined refuses the use of the home from within a confined package.
func CheckNotConfined() error {
	name := os.Getenv(ConfinedVariable)
	if name == "" {
		return nil
	}
	return fault.Errorf("%s is confined, so it cannot use gce's home", name).
		WithHint("it can run a package that it depends on, with `\"$GCE_BIN\" pkg run NAME`")
}
