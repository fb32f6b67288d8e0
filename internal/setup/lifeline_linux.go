package setup

import (
	"os"
	"os/exec"

	"golang.org/x/sys/unix"
)

// A lifeline has the kernel kill a command when gce is killed. It is a pipe whose reading end
// signals its owner when the other is closed. The parent-death signal would not do: it
// goes by the thread that started the child, and the thread that starts a confined one ends at once.
type lifeline struct{ reader, writer *os.File }

func newLifeline() (lifeline, error) {
	reader, writer, err := os.Pipe()
	return lifeline{reader: reader, writer: writer}, err
}

func (l lifeline) handTo(cmd *exec.Cmd) { cmd.ExtraFiles = []*os.File{l.reader} }

// arm names the process. If that fails, EndLeftovers still ends it.
func (l lifeline) arm(pid int) {
	fd := l.reader.Fd()
	_, _ = unix.FcntlInt(fd, unix.F_SETOWN, pid)
	_, _ = unix.FcntlInt(fd, unix.F_SETSIG, int(unix.SIGKILL))
	_, _ = unix.FcntlInt(fd, unix.F_SETFL, unix.O_ASYNC)
}

func (l lifeline) close() {
	_ = l.reader.Close()
	_ = l.writer.Close()
}
