package launch

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
)

// handOverFlag begins the arguments of a gce that a link has started: `gce --link COMMAND ARG...`.
// The links of every earlier release use it, so it never changes.
const handOverFlag = "--link"

// Link is a program in a home's bin folder.
type Link struct {
	Home    home.Dir
	Command string
}

// FindLink reports whether this process was started as a link, and as which.
// It goes by the program's own file, so the user may reach that through symbolic links.
func FindLink() (link Link, ok bool) {
	path, err := os.Executable()
	if err != nil {
		return Link{}, false
	}
	// Linux has resolved the path already.
	if runtime.GOOS != "linux" {
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			path = resolved
		}
	}
	return linkAt(path)
}

func linkAt(path string) (Link, bool) {
	dir := filepath.Dir(path)
	link := Link{Home: home.Dir(filepath.Dir(dir)), Command: filepath.Base(path)}
	if runtime.GOOS == "windows" {
		link.Command = strings.TrimSuffix(link.Command, filepath.Ext(path))
	}
	if dir != link.Home.Bin() {
		return Link{}, false
	}
	if exists(link.Home.LinkRecord(link.Command)) {
		return link, true
	}

	// A link may have lost its record, but the user may also keep gce itself in this folder.
	if strings.HasPrefix(link.Command, "gce") || !exists(link.Home.Database()) {
		return Link{}, false
	}
	return link, true
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// HandOver replaces this process with gce, which runs the link's command with args. It
// returns only if that fails. On Windows it waits for gce, and exits with its status.
func (l Link) HandOver(args []string) error {
	gce, err := l.findGce()
	if err != nil {
		return err
	}
	if err := os.Setenv("GCE_HOME", string(l.Home)); err != nil {
		return err
	}
	err = replaceProcess(gce, append([]string{gce, handOverFlag, l.Command}, args...))
	return fault.Errorf("%s needs gce, and cannot start %s: %w", l.Command, gce, err).WithHint("%s", l.repairHint())
}

// HandedOver reports whether gce's arguments, without the program's name, come from HandOver.
// It then returns the link's command and the arguments for it. GCE_HOME is the link's home.
func HandedOver(args []string) (command string, commandArgs []string, ok bool) {
	if len(args) < 2 || args[0] != handOverFlag {
		return "", nil, false
	}
	return args[1], args[2:], true
}

func (l Link) findGce() (string, error) {
	remembered := RememberedGce(l.Home)
	if path, err := exec.LookPath(remembered); err == nil {
		return path, nil
	}
	if path, err := exec.LookPath("gce"); err == nil {
		return path, nil
	}

	if remembered == "" {
		return "", fault.Errorf("%s needs gce, which is not on PATH", l.Command).WithHint("%s", l.repairHint())
	}
	return "", fault.Errorf("%s needs gce, which is no longer at %s and is not on PATH", l.Command, remembered).
		WithHint("%s", l.repairHint())
}

func (l Link) repairHint() string {
	return "put gce on PATH, or run `gce pkg verify --repair` from its new place with GCE_HOME set to " + string(l.Home)
}
