//go:build !linux

package setup

import "os/exec"

// A lifeline does nothing here. The child of a killed gce fails at its next output, or EndLeftovers ends it.
type lifeline struct{}

func newLifeline() (lifeline, error) { return lifeline{}, nil }

func (lifeline) handTo(*exec.Cmd) {}

func (lifeline) arm(int) {}

func (lifeline) close() {}
