//go:build unix

package guardian

import (
	"os/signal"
	"syscall"
)

// detached gives the guardian a process group of its own, out of reach of Ctrl-C
// and of a kill of its parent's group. It stays in its parent's session: a
// child in any other would be taken for a package's orphan.
func detached() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

// ignoreSignals also covers those that come of writing to a lost stderr, or to
// a terminal from the background.
func ignoreSignals() {
	signal.Ignore(syscall.SIGINT, syscall.SIGHUP, syscall.SIGTERM, syscall.SIGPIPE, syscall.SIGTTOU)
}
