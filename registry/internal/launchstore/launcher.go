package launchstore

import (
	"bytes"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	gceName      = "gce"
	launcherName = "gce-launch"
)

// runningGce returns the path of this program if it is gce, under whatever name. A program that embeds gce gets "".
var runningGce = sync.OnceValue(func() string {
	build, ok := debug.ReadBuildInfo()
	if !ok || build.Path != "github.com/gce-pkg/gce/cmd/gce" {
		return ""
	}
	if _, isLink := launch.FindLink(); isLink {
		return ""
	}
	path, _ := os.Executable() // empty after an error
	return path
})

// HasOtherGce reports whether this program is gce, and the home remembers another or none.
func HasOtherGce(h home.Dir) bool {
	return runningGce() != "" && runningGce() != launch.RememberedGce(h)
}

// findGce returns the gce that a home's links should hand over to, or "".
func findGce(h home.Dir) string {
	for _, known := range []string{runningGce(), launch.RememberedGce(h)} {
		if isProgram(known) {
			return known
		}
	}
	return findNearby(gceName)
}

// findNearby looks for a program beside this one, and then on PATH. It returns "" if there is none.
func findNearby(name string) string {
	if self, err := os.Executable(); err == nil && isProgram(beside(self, name)) {
		return beside(self, name)
	}
	path, err := exec.LookPath(name)
	if err != nil {
		return ""
	}
	return path
}

// beside returns where a program would be that was shipped with another.
func beside(other, name string) string {
	if resolved, err := filepath.EvalSymlinks(other); err == nil {
		other = resolved
	}
	return filepath.Join(filepath.Dir(other), home.ProgramName(name))
}

func isProgram(path string) bool {
	_, err := exec.LookPath(path)
	return err == nil
}

func (w writer) rememberGce() error {
	gce := findGce(w.home)
	if gce == "" {
		return nil
	}
	return w.writeFile(w.home.GceLocation(), []byte(gce))
}

// FindLauncher returns the program that links are made from, or "" if there is none.
// The launcher beside gce is of the same release. Without it gce itself serves, only more slowly.
func FindLauncher(h home.Dir) string {
	gce := findGce(h)
	if gce == "" {
		return findNearby(launcherName)
	}
	if launcher := beside(gce, launcherName); isProgram(launcher) {
		return launcher
	}
	return gce
}

// installLauncher copies the launcher into the home unless it is there already, and
// returns the copy. With nothing to copy, it returns the one that the home has, or "".
func (w writer) installLauncher() (string, error) {
	source := FindLauncher(w.home)
	installed := filesIn(w.home.Launchers())
	installed = slices.DeleteFunc(installed, func(path string) bool { return !isProgram(path) || isOverwritten(path) })
	for _, path := range installed {
		if source == "" || isSameProgram(source, path) {
			return path, nil
		}
	}
	if source == "" {
		return "", nil
	}

	path, err := w.newLauncherPath(source)
	if err != nil {
		return "", err
	}
	if err := w.replace(path, func(temporary string) error { return copyProgram(source, temporary) }); err != nil {
		return "", err
	}
	return path, flushFolder(w.home.Launchers())
}

// newLauncherPath returns an unused path for a program. The name begins with the program's size.
func (w writer) newLauncherPath(program string) (string, error) {
	info, err := os.Stat(program)
	if err != nil {
		return "", err
	}
	name := sizePrefix(info) + strings.ToLower(rand.Text())
	return filepath.Join(w.home.Launchers(), home.ProgramName(name)), nil
}

func sizePrefix(info fs.FileInfo) string { return strconv.FormatInt(info.Size(), 10) + "-" }

// isOverwritten reports whether a launcher has lost its size. Root can write through a link despite its mode.
func isOverwritten(launcher string) bool {
	info, err := os.Stat(launcher)
	return err != nil || !strings.HasPrefix(info.Name(), sizePrefix(info))
}

func (w writer) moveToLaunchers(program string) error {
	path, err := w.newLauncherPath(program)
	if err != nil {
		return err
	}
	return os.Rename(program, path)
}

func copyProgram(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()

	// Writing to one hard link would change every command. Windows could not replace a read-only file.
	mode := fs.FileMode(0o500)
	if runtime.GOOS == "windows" {
		mode = 0o700
	}
	target, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	if _, err := io.Copy(target, source); err != nil {
		target.Close()
		return err
	}
	return errors.Join(target.Sync(), target.Close())
}

// isSameProgram reports whether two paths lead to one file, or to copies of one.
func isSameProgram(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA != nil || errB != nil || infoA.Size() != infoB.Size() {
		return false
	}
	if os.SameFile(infoA, infoB) {
		return true
	}
	fileA, err := os.Open(a)
	if err != nil {
		return false
	}
	defer fileA.Close()
	fileB, err := os.Open(b)
	if err != nil {
		return false
	}
	defer fileB.Close()
	return startAlike(fileA, fileB, infoA.Size())
}

// startAlike reports whether two readers begin with the same size bytes. It reads
// them in pieces, since most of the time to read a program whole goes to fresh memory.
func startAlike(a, b io.Reader, size int64) bool {
	const pieceSize = 64 * units.KiB
	pieceA := make([]byte, pieceSize)
	pieceB := make([]byte, pieceSize)
	for left := size; left > 0; left -= pieceSize {
		length := min(left, pieceSize)
		_, errA := io.ReadFull(a, pieceA[:length])
		_, errB := io.ReadFull(b, pieceB[:length])
		if errA != nil || errB != nil || !bytes.Equal(pieceA[:length], pieceB[:length]) {
			return false
		}
	}
	return true
}
