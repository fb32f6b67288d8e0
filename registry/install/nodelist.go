package install

import (
	"cmp"
	"encoding/json"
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
	Man  string `json:"man"`
	Cmd1 string `json:"cmd1"`
}

func parseNodeList(text string) (LockFile, error) {
	entries, ok := decodeNodeEntries(text)
	if !ok {
		return LockFile{}, fault.Errorf(`it has no "lockfileVersion", and is not the package list of the Node gce either`).
			Kind(ErrBadRequest).WithHint(lockFileHint)
	}
	// An entry holds a whole Headerfile, whose other keys are of no use here.
	if _, err := strictjson.Decode[map[string]json.RawMessage](text); err != nil {
		return LockFile{}, explainJSONError(err)
	}
	lock := LockFile{Version: lockFileVersion, Packages: []LockedPackage{}}
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		dir := entries[name].folder()
		if !filepath.IsAbs(dir) {
			return LockFile{}, fault.Errorf(`%.80q: "man" and "cmd1" must be absolute paths of this system`, name).
				Kind(ErrBadRequest)
		}
		lock.Packages = append(lock.Packages, LockedPackage{Name: name, Source: registry.FromFolder, Explicit: true, Dir: dir})
	}
	return lock, nil
}

// decodeNodeEntries reports false unless text is an object in which every entry names a file.
func decodeNodeEntries(text string) (map[string]nodeEntry, bool) {
	var entries map[string]nodeEntry
	if err := json.Unmarshal([]byte(text), &entries); err != nil || entries == nil {
		return nil, false
	}
	for _, entry := range entries {
		if entry.Man == "" && entry.Cmd1 == "" {
			return nil, false
		}
	}
	return entries, true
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
