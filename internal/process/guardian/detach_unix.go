//go:build unix

package guardian

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/gce-pkg/gce/internal/files/home"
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

// follow returns a function that tells where the home is, should it be moved. The
// system keeps track of that for a working directory.
func follow(dir home.Dir) (current func() home.Dir) {
	if err := os.Chdir(string(dir)); err != nil {
		return func() home.Dir { return dir }
	}
	_ = os.Setenv("PWD", string(dir)) // Getwd keeps to this spelling while it is true
	return func() home.Dir {
		path, err := os.Getwd()
		if err != nil {
			return dir // it was deleted
		}
		return home.Dir(path)
	}
}
