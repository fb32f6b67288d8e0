//go:build unix

package proc

import "sync"

// helperMark is no operation's, so what a helper leaves running,
// such as a shared ssh connection, is not taken for a package's.
const helperMark = "helper"

// helpers holds the PID of each Helper from its start until it has been reaped.
var helpers sync.Map

// Start starts the helper.
func (h Helper) Start() error {
	addMark(h.Cmd, helperMark)
	trees.RLock()
	defer trees.RUnlock()
	if err := h.Cmd.Start(); err != nil {
		return err
	}
	helpers.Store(h.Process.Pid, h.Cmd)
	return nil
}

// Wait waits for the helper to end.
func (h Helper) Wait() error {
	// Another helper may have the PID as soon as this one is reaped.
	defer helpers.CompareAndDelete(h.Process.Pid, h.Cmd)
	return h.Cmd.Wait()
}
