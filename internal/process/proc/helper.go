package proc

import (
	"bytes"
	"os/exec"
)

// A Helper is a program that gce runs for itself in a session of its own, as it does git. As a
// plain exec.Cmd it would look like an orphan after [Adopt], and be reaped or ended as a package's.
type Helper struct{ *exec.Cmd }

// Run starts the helper and waits for it.
func (h Helper) Run() error {
	if err := h.Start(); err != nil {
		return err
	}
	return h.Wait()
}

// Output runs the helper and returns its standard output.
func (h Helper) Output() ([]byte, error) {
	var stdout bytes.Buffer
	h.Stdout = &stdout
	err := h.Run()
	return stdout.Bytes(), err
}
