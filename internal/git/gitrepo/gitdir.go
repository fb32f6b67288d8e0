package gitrepo

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/internal/files/rawpath"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/text/units"
)

// maxSymbolicDepth is how many symbolic refs in a row git follows.
const maxSymbolicDepth = 5

// A gitDir says where a repository on this machine keeps its data. The two
// folders differ only for a linked work tree.
type gitDir struct {
	own    string // holds HEAD and the index
	common string // holds the refs, objects and settings, which all work trees share
}

func newGitDir(own string) gitDir {
	return gitDir{own: own, common: configPath(own, readTrimmed(filepath.Join(own, "commondir")))}
}

// findGitDir accepts the top folder of a work tree, or a bare repository with or without its ".git" suffix.
func findGitDir(path string) (gitDir, bool) {
	for _, dir := range []string{resolveDotGit(path), path, path + ".git"} {
		if readTrimmed(filepath.Join(dir, "HEAD")) != "" {
			return newGitDir(dir), true
		}
	}
	return gitDir{}, false
}

// resolveDotGit returns a work tree's .git folder. In a linked work tree or a
// submodule, .git is a file that names that folder.
func resolveDotGit(root string) string {
	dotGit := filepath.Join(root, ".git")
	if target, isFile := strings.CutPrefix(readTrimmed(dotGit), "gitdir:"); isFile {
		return configPath(root, strings.TrimSpace(target))
	}
	return dotGit
}

func (d gitDir) usesReftable() bool {
	_, err := os.Stat(filepath.Join(d.common, "reftable"))
	return err == nil
}

// readRefs returns the id of HEAD and of every ref, by full name. The id is ""
// for a symbolic ref whose branch has no commit yet.
func (d gitDir) readRefs() (map[string]string, error) {
	values := map[string]string{"HEAD": readTrimmed(filepath.Join(d.own, "HEAD"))}
	// Loose refs are read first: git packs a ref before it removes its file.
	if err := d.addLooseRefs(values); err != nil {
		return nil, err
	}
	if err := d.addPackedRefs(values); err != nil {
		return nil, err
	}

	ids := make(map[string]string, len(values))
	for name := range values {
		id := followSymbolic(values, name)
		if len(id) == sha256Digits {
			return nil, unsupportedHashError()
		}
		ids[name] = id
	}
	return ids, nil
}

func (d gitDir) addLooseRefs(values map[string]string) error {
	return fs.WalkDir(rawpath.Dir(d.common), "refs", func(name string, item fs.DirEntry, err error) error {
		if err != nil {
			return ignoreMissing(err)
		}
		if !item.IsDir() && !strings.HasSuffix(name, ".lock") {
			values[name] = readTrimmed(filepath.Join(d.common, name))
		}
		return nil
	})
}

func (d gitDir) addPackedRefs(values map[string]string) error {
	packed, err := os.ReadFile(filepath.Join(d.common, "packed-refs"))
	if err != nil {
		return ignoreMissing(err)
	}
	for line := range strings.Lines(string(packed)) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		id, name, ok := strings.Cut(strings.TrimSpace(line), " ")
		if ok && values[name] == "" {
			values[name] = id
		}
	}
	return nil
}

func followSymbolic(values map[string]string, name string) string {
	value := values[name]
	for range maxSymbolicDepth {
		target, isSymbolic := strings.CutPrefix(value, "ref: ")
		if !isSymbolic {
			break
		}
		value = values[target]
	}
	return value
}

// readTrimmed returns the text of one of git's small files, or "" if it cannot be read.
func readTrimmed(path string) string {
	data, err := textfile.ReadBytes(path, units.MiB)
	if err != nil {
		return ""
	}
	return strings.TrimSpace(string(data))
}

func ignoreMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
