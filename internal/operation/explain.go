package operation

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/launch"
)

// Windows error codes for a file that is no program for this machine.
const (
	windowsBadFormat    = syscall.Errno(193)
	windowsWrongMachine = syscall.Errno(216)
)

// errMissing is the kind of error for a program, interpreter or loader that does not exist.
var errMissing = errors.New("program not found")

// explainStart names the cause of a failed start. The system's own words
// mislead: a script whose interpreter is missing is "no such file".
func explainStart(err error, cmd *exec.Cmd, pkg launch.Package) error {
	switch {
	case cmd.Dir != "" && !isDir(cmd.Dir):
		return cannotStart(pkg, "the working folder %s does not exist", cmd.Dir)
	case errors.Is(err, exec.ErrNotFound):
		return cannotStart(pkg, "the command %q is not on PATH", cmd.Args[0]).
			Kind(errMissing).WithHint("%s", installHint(pkg))
	case errors.Is(err, fs.ErrNotExist):
		return explainMissingFile(cmd.Path, pkg).Kind(errMissing)
	case errors.Is(err, syscall.ENOEXEC), errors.Is(err, windowsBadFormat), errors.Is(err, windowsWrongMachine):
		kind := programKind(firstBytes(cmd.Path))
		return cannotStart(pkg, "%s is %s, and this is %s/%s", cmd.Path, kind, launch.Platform(), runtime.GOARCH).
			WithHint("a script needs a #! line or a cmd; a binary needs a variant for each platform and arch")
	case errors.Is(err, fs.ErrPermission):
		return cannotStart(pkg, "%w", err).WithHint("check the file's permissions, and that its disk is not mounted noexec")
	default:
		return cannotStart(pkg, "%w", err)
	}
}

// explainMissingFile tells which file is missing: the program, its interpreter or its loader.
func explainMissingFile(program string, pkg launch.Package) *fault.Error {
	head := firstBytes(program)
	firstLine, _, _ := strings.Cut(head, "\n")
	interpreter, isScript := strings.CutPrefix(firstLine, "#!")
	switch {
	case isScript && strings.HasSuffix(interpreter, "\r"):
		return cannotStart(pkg, "the #! line of %s has a Windows line end", program).
			WithHint("save the file with LF line ends")
	case isScript:
		return cannotStart(pkg, "%s needs the interpreter %q, which does not exist", program, strings.TrimSpace(interpreter)).
			WithHint("%s", installHint(pkg))
	case head != "":
		return cannotStart(pkg, "%s needs a loader or C library that this system lacks", program).
			WithHint("it needs a static build, or one for this system")
	default:
		return cannotStart(pkg, "the command %s does not exist", program).WithHint("%s", installHint(pkg))
	}
}

func cannotStart(pkg launch.Package, format string, args ...any) *fault.Error {
	return fault.Errorf("cannot start %s: "+format, append([]any{pkg.Name}, args...)...)
}

func installHint(pkg launch.Package) string {
	if len(pkg.Requirements) == 0 {
		return "install it, or correct the package"
	}
	return pkg.Name + " requires: " + strings.Join(pkg.Requirements, "; ")
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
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
