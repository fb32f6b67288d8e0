package proc

import (
	"bytes"
	"os/exec"
)

// An OwnCmd is a program that gce runs for itself in a session of its own, as it does git. As a
// plain exec.Cmd it would look like an orphan after [Adopt], and be reaped or ended as a package's.
type OwnCmd struct{ *exec.Cmd }

// Run starts the program and waits for it.
func (c OwnCmd) Run() error {
	if err := c.Start(); err != nil {
		return err
	}
	return c.Wait()
}

// Output runs the program and returns its standard output.
func (c OwnCmd) Output() ([]byte, error) {
	var stdout bytes.Buffer
	c.Stdout = &stdout
	err := c.Run()
	return stdout.Bytes(), err
}
