package launchstore

import (
	"errors"
	"io/fs"
	"os"
	"runtime"

	"github.com/gce-pkg/gce/internal/files/fileid"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/launch"
)

// LinkState is what is in a home's bin folder under a command's name.
type LinkState int

// The states.
const (
	Missing  LinkState = iota
	Linked             // one of the home's launchers
	Damaged            // a launcher that was overwritten, or has lost its mode
	UserFile           // anything else, which gce never replaces or deletes
)

// StateOf returns the state of a command's link.
func StateOf(h home.Dir, command string) LinkState {
	return stateOf(h.Link(command), filesIn(h.Launchers()))
}

func stateOf(path string, launchers []string) LinkState {
	info, err := os.Lstat(path)
	if err != nil {
		return Missing
	}
	if !info.Mode().IsRegular() {
		return UserFile
	}
	for _, launcher := range launchers {
		if isOverwritten(launcher) {
			// Its content is the user's, so only the file itself shows that it was gce's.
			if fileid.Same(path, launcher) {
				return Damaged
			}
			continue
		}
		if !isSameProgram(path, launcher) {
			continue
		}
		if !isProgram(path) {
			return Damaged
		}
		return Linked
	}
	return UserFile
}

// updateLinks makes the bin folder match the launch records. A link's record is
// written before the link and removed after it, so a kill leaves no link unaccounted for.
func (w writer) updateLinks() error {
	current := ReadHolders(w.home)
	next := current.Assign(ReadOffers(w.home))

	var errs []error
	var launcher string
	if len(next) > 0 {
		var err error
		launcher, err = w.installLauncher()
		errs = append(errs, err)
	}
	launchers := filesIn(w.home.Launchers())

	for key, holder := range current {
		if next[key].Command != holder.Command {
			errs = append(errs, w.removeLink(holder.Command, launchers))
		}
	}
	for _, holder := range next {
		errs = append(errs, w.makeLink(holder, launcher, launchers))
	}
	errs = append(errs, flushFolder(w.home.LinkRecords()), flushFolder(w.home.Bin()))
	if err := errors.Join(errs...); err != nil {
		return err
	}

	// Until now the earlier launchers were the proof that their links are gce's.
	for _, path := range launchers {
		if path != launcher {
			_ = os.Remove(path) // Windows refuses while it runs, and a later update tries again
		}
	}
	return nil
}

func (w writer) removeLink(command string, launchers []string) error {
	path := w.home.Link(command)
	if state := stateOf(path, launchers); state == Linked || state == Damaged {
		if err := w.deleteProgram(path); err != nil {
			return err
		}
	}
	return removeFile(w.home.LinkRecord(command))
}

// makeLink records a link's holder, and makes the link unless there is no launcher.
func (w writer) makeLink(holder launch.Holder, launcher string, launchers []string) error {
	if err := w.writeFile(w.home.LinkRecord(holder.Command), holder.Encode()); err != nil {
		return err
	}
	path := w.home.Link(holder.Command)
	if launcher == "" {
		return nil
	}
	if isSameProgram(path, launcher) && isProgram(path) {
		return nil
	}
	state := stateOf(path, launchers)
	if state == UserFile {
		return nil
	}

	// Elsewhere the link is replaced in one step, so the command is never missing.
	if state == Linked && runtime.GOOS == "windows" {
		if err := w.deleteProgram(path); err != nil {
			return err
		}
	}
	return w.replace(path, func(temporary string) error {
		if err := os.Link(launcher, temporary); err == nil {
			return nil
		}
		return copyProgram(launcher, temporary) // some file systems have no hard links
	})
}

// deleteProgram deletes a link. Windows only lets one that is running be moved, so it joins the earlier launchers.
func (w writer) deleteProgram(path string) error {
	err := removeFile(path)
	if runtime.GOOS == "windows" && errors.Is(err, fs.ErrPermission) {
		return w.moveToLaunchers(path)
	}
	return err
}
