package runner

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

// explainStart names the cause of a failed start. The system's own words
// mislead: a script whose interpreter is missing is "no such file".
func explainStart(err error, cmd *exec.Cmd, h *headerfile.Headerfile) error {
	const windowsBadFormat, windowsWrongMachine = syscall.Errno(193), syscall.Errno(216)
	cannot := func(format string, args ...any) *fault.Error {
		return fault.Errorf("cannot start %s: "+format, append([]any{h.Name}, args...)...)
	}
	install := "install it, or correct the package"
	if len(h.Requirements) > 0 {
		install = h.Name + " requires: " + strings.Join(h.Requirements, "; ")
	}
	if info, dirErr := os.Stat(cmd.Dir); cmd.Dir != "" && (dirErr != nil || !info.IsDir()) {
		return cannot("the working folder %s does not exist", cmd.Dir)
	}
	head := firstBytes(cmd.Path)
	firstLine, _, _ := strings.Cut(head, "\n")
	interpreter, isScript := strings.CutPrefix(firstLine, "#!")
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case errors.Is(err, exec.ErrNotFound):
		return cannot("the command %q is not on PATH", cmd.Args[0]).WithHint("%s", install)
	case missing && isScript && strings.HasSuffix(interpreter, "\r"):
		return cannot("the #! line of %s has a Windows line end", cmd.Path).WithHint("save the file with LF line ends")
	case missing && isScript:
		return cannot("%s needs the interpreter %q, which does not exist", cmd.Path, strings.TrimSpace(interpreter)).WithHint("%s", install)
	case missing && head != "":
		return cannot("%s needs a loader or C library that this system lacks", cmd.Path).WithHint("it needs a static build, or one for this system")
	case missing:
		return cannot("the command %s does not exist", cmd.Path).WithHint("%s", install)
	case errors.Is(err, syscall.ENOEXEC), errors.Is(err, windowsBadFormat), errors.Is(err, windowsWrongMachine):
		return cannot("%s is %s, and this is %s/%s", cmd.Path, programKind(head), headerfile.Platform(), runtime.GOARCH).
			WithHint("a script needs a #! line or a cmd; a binary needs a variant for each platform and arch")
	case errors.Is(err, fs.ErrPermission):
		return cannot("%w", err).WithHint("check the file's permissions, and that its disk is not mounted noexec")
	}
	return cannot("%w", err)
}

func firstBytes(path string) string {
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer f.Close()
	head, _ := io.ReadAll(io.LimitReader(f, 256))
	return string(head)
}

func programKind(head string) string {
	switch {
	case strings.HasPrefix(head, "MZ"):
		return "a Windows program"
	case strings.HasPrefix(head, "\xcf\xfa\xed\xfe"), strings.HasPrefix(head, "\xca\xfe\xba\xbe"):
		return "a macOS program"
	case strings.HasPrefix(head, "\x7fELF"):
		return "a Linux program for another system or processor"
	}
	return "not a program"
}
