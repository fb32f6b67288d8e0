package install

import (
	"cmp"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/strictjson"
	"github.com/gce-pkg/gce/registry"
)

// NodeListPath returns where the Node gce keeps its list of packages.
func NodeListPath() (string, error) {
	data, err := home.UserData()
	if runtime.GOOS == "windows" {
		data, err = os.UserConfigDir() // it uses %AppData%, which roams
	}
	if err != nil {
		return "", err
	}
	return filepath.Join(data, "gce", "usr", ".pkgs_reg"), nil
}

// nodeEntry is the part of an entry in the Node gce's list that shows where the package's folder is.
type nodeEntry struct {
	Man  string
	Cmd1 string
}

func parseNodeList(text string) (LockFile, error) {
	doc, mistakes := strictjson.Parse(text)
	if len(mistakes) > 0 {
		return LockFile{}, explainJSONError(mistakes[0])
	}
	entries, ok := nodeEntries(doc.Root)
	if !ok {
		return LockFile{}, fault.Errorf(`it has no "lockfileVersion", and is not the package list of the Node gce either`).
			Kind(ErrBadRequest).WithHint(lockFileHint)
	}

	lock := LockFile{Version: firstLockFileVersion, Packages: []LockedPackage{}}
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		dir := entries[name].folder()
		if !filepath.IsAbs(dir) {
			const message = `line %d: %.80q: "man" and "cmd1" must be absolute paths of this system`
			return LockFile{}, fault.Errorf(message, doc.Line(name), name).
				Kind(ErrBadRequest).WithHint("correct the entry, or remove it")
		}
		lock.Packages = append(lock.Packages, LockedPackage{Name: name, Source: registry.FromFolder, Explicit: true, Dir: dir})
	}
	return lock, nil
}

// nodeEntries reports false unless root is an object that is empty, or in which some entry names a file.
func nodeEntries(root any) (map[string]nodeEntry, bool) {
	list, isObject := root.(map[string]any)
	if !isObject {
		return nil, false
	}
	entries := map[string]nodeEntry{}
	namesFile := false
	for name, value := range list {
		// An entry holds a whole Headerfile, whose other keys are of no use here.
		fields, _ := value.(map[string]any)
		man, _ := fields["man"].(string)
		cmd1, _ := fields["cmd1"].(string)
		entries[name] = nodeEntry{Man: man, Cmd1: cmd1}
		namesFile = namesFile || man != "" || cmd1 != ""
	}
	return entries, namesFile || len(entries) == 0
}

// folder returns the package's folder or, if no Headerfile shows which that is, the folder of one of its files.
func (e nodeEntry) folder() string {
	if dir := enclosingPackage(e.Man); dir != "" {
		return dir
	}
	if dir := enclosingPackage(e.Cmd1); dir != "" {
		return dir
	}
	return filepath.Dir(cmp.Or(e.Man, e.Cmd1))
}

// enclosingPackage returns the nearest folder above a file that holds a Headerfile,
// valid or not, and "" if there is none. A file that is gone is in no package.
func enclosingPackage(file string) string {
	if _, err := os.Stat(file); err != nil || !filepath.IsAbs(file) {
		return ""
	}
	dir := filepath.Dir(file)
	for {
		if _, _, err := headerfile.Load(dir); !errors.Is(err, headerfile.ErrNoHeaderfile) {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			return ""
		}
		dir = parent
	}
}
