package setup

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/rawpath"
	"github.com/gce-pkg/gce/internal/text/safetext"
)

// refusedSuffix marks the version of a guarded file that a set-up has left. It is kept, as it may be the user's own edit.
const refusedSuffix = ".refused"

// runGuarded is runUntilCurrent for the user's own folder, in which some files decide what runs unconfined later: the
// Headerfile, and git's settings and hooks. Landlock cannot take those out of a granted folder, so they are put back.
func (w *worker) runGuarded(ctx context.Context) error {
	folder, err := os.OpenRoot(w.Dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	before := readGuarded(folder)
	runErr := w.runUntilCurrent(ctx)

	var restored []string
	var errs []error
	after := readGuarded(folder)
	all := maps.Clone(before)
	maps.Copy(all, after)
	// A folder comes before its files, which are looked at afresh once it is back.
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if stateOf(folder, name) == before[name] {
			continue
		}
		w.log.note("no set-up may change " + safetext.Line(name) + ", so gce has undone the change")
		restored = append(restored, name)
		errs = append(errs, before[name].restore(folder, name))
	}
	if err := errors.Join(errs...); err != nil {
		return fault.Errorf("it has changed a file that no set-up may, and gce cannot undo that: %w", err).
			WithHint("check %s and .git in %s before you use the folder", headerfile.FileName, safetext.ShellWord(w.Dir))
	}
	if runErr == nil && slices.Contains(restored, headerfile.FileName) {
		return fault.Errorf("%s was changed meanwhile, which no set-up may do, so gce has put it back", headerfile.FileName).
			WithHint("if the edit was yours, it is in %s", headerfile.FileName+refusedSuffix)
	}
	return runErr
}

// fileState is what a guarded path holds. The zero value stands for nothing.
type fileState struct {
	exists  bool
	mode    fs.FileMode
	target  string // of a link
	content string // of a regular file
}

// readGuarded returns the guarded files, by their paths with slashes.
func readGuarded(folder *os.Root) map[string]fileState {
	names := []string{headerfile.FileName, ".git", "HEAD"} // with a HEAD, git may take the folder itself for a repository
	if target := stateOf(folder, headerfile.FileName).target; filepath.IsLocal(target) {
		names = append(names, path.Clean(target))
	}
	_ = fs.WalkDir(rawpath.Root(folder), ".git", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return nil //nolint:nilerr // many folders have no repository
		}
		if slices.Contains([]string{"objects", "refs", "logs", "lfs"}, entry.Name()) && entry.IsDir() {
			return fs.SkipDir
		}
		isSetting := slices.Contains([]string{"config", "config.worktree", "commondir", "hooks"}, entry.Name())
		isHook := path.Base(path.Dir(name)) == "hooks" && path.Ext(name) != refusedSuffix
		if isSetting || isHook {
			names = append(names, name)
		}
		return nil
	})

	files := map[string]fileState{}
	for _, name := range names {
		files[name] = stateOf(folder, name)
	}
	return files
}

func stateOf(folder *os.Root, name string) fileState {
	info, err := folder.Lstat(name)
	if err != nil {
		return fileState{}
	}
	state := fileState{exists: true, mode: info.Mode()}
	state.target, _ = folder.Readlink(name) // most are no links
	if info.Mode().IsRegular() {            // reading a pipe would block
		content, _ := folder.ReadFile(name)
		state.content = string(content)
	}
	return state
}

// restore sets aside what is at name, and puts the state there.
func (s fileState) restore(folder *os.Root, name string) error {
	now := stateOf(folder, name)
	if now.mode.IsDir() && s.mode.IsDir() {
		return folder.Chmod(name, s.mode)
	}
	if now.exists {
		if err := folder.RemoveAll(name + refusedSuffix); err != nil {
			return err
		}
		if err := folder.Rename(name, name+refusedSuffix); err != nil {
			return err
		}
	}
	switch {
	case !s.exists:
		return nil
	case s.mode.IsDir():
		return folder.Mkdir(name, s.mode.Perm())
	case s.target != "":
		return folder.Symlink(s.target, name)
	}
	if err := folder.WriteFile(name, []byte(s.content), s.mode.Perm()); err != nil {
		return err
	}
	return folder.Chmod(name, s.mode.Perm()) // whatever the umask
}
