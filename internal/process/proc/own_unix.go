//go:build unix

package proc

import "sync"

// ownMark is no operation's, so what an OwnCmd leaves running,
// such as a shared ssh connection, is not taken for a package's.
const ownMark = "own"

// ownCmds holds the PID of each OwnCmd from its start until it has been reaped.
var ownCmds sync.Map

// Start starts the program.
func (c OwnCmd) Start() error {
	addMark(c.Cmd, ownMark)
	trees.RLock()
	defer trees.RUnlock()
	if err := c.Cmd.Start(); err != nil {
		return err
	}
	ownCmds.Store(c.Process.Pid, c.Cmd)
	return nil
}

// Wait waits for the program to end.
func (c OwnCmd) Wait() error {
	// Another OwnCmd may have the PID as soon as this one is reaped.
	defer ownCmds.CompareAndDelete(c.Process.Pid, c.Cmd)
	return c.Cmd.Wait()
}
