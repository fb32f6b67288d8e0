package install

import (
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
)

// guardedFiles are what a set-up must leave alone: the Headerfile, which says what the user has agreed
// to, and all that is beside the package's folder, where gce keeps its own records. The keys are
// paths from that folder, with slashes.
type guardedFiles map[string]fileState

type fileState struct {
	kind    os.FileMode
	content string // of a regular file, or of one that a link leads to
}

// readGuarded returns the state of the guarded files of the package in dir.
func readGuarded(dir string) (guardedFiles, error) {
	beside, err := os.ReadDir(filepath.Dir(dir))
	if err != nil {
		return nil, err
	}
	files := guardedFiles{headerfile.FileName: stateOf(filepath.Join(dir, headerfile.FileName))}
	for _, entry := range beside {
		files[path.Join("..", entry.Name())] = stateOf(filepath.Join(filepath.Dir(dir), entry.Name()))
	}
	return files, nil
}

// stateOf gives a file that is missing or cannot be read no content, which is a change like any other.
func stateOf(file string) fileState {
	var state fileState
	if info, err := os.Lstat(file); err == nil {
		state.kind = info.Mode().Type()
	}
	if info, err := os.Stat(file); err == nil && info.Mode().IsRegular() { // reading a pipe would block
		content, _ := os.ReadFile(file)
		state.content = string(content)
	}
	return state
}

// checkUnchanged fails if the guarded files of the package in dir are no longer as they were.
func (g guardedFiles) checkUnchanged(dir string) error {
	now, err := readGuarded(dir)
	if err != nil {
		return err
	}
	all := maps.Clone(g)
	maps.Copy(all, now)
	changed := slices.DeleteFunc(sortedKeys(all), func(file string) bool {
		before, existed := g[file]
		after, exists := now[file]
		return existed == exists && before == after
	})
	if len(changed) == 0 {
		return nil
	}
	return fault.Errorf("its set-up has changed %s, which no set-up may", units.ShortList(changed)).
		Kind(ErrBadPackage).WithHint(authorHint)
}
