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
	"github.com/gce-pkg/gce/registry"
)

// NodeListPath returns where the Node gce keeps its list of packages.
func NodeListPath() (string, error) {
	data, err := home.UserData()
	if runtime.GOOS == "windows" {
		data, err = os.UserConfigDir() // it uses %AppData%, which roams
	}
	return filepath.Join(data, "gce", "usr", ".pkgs_reg"), err
}

// nodeEntry is what tells a package's folder in the Node gce's list.
type nodeEntry struct {
	Man  string `json:"man"`
	Cmd1 string `json:"cmd1"`
}

func parseNodeList(text string) (LockFile, error) {
	var entries map[string]nodeEntry
	err := json.Unmarshal([]byte(text), &entries)
	if err != nil || entries == nil || slices.Contains(slices.Collect(maps.Values(entries)), nodeEntry{}) {
		return LockFile{}, fault.Errorf(`it has no "lockfileVersion", and is not the package list of the Node gce either`).
			Kind(ErrBadRequest).WithHint(lockFileHint)
	}
	// An entry holds a whole Headerfile, whose other keys are of no use here.
	if err := checkKeys[map[string]json.RawMessage](text); err != nil {
		return LockFile{}, err
	}
	lock := LockFile{Version: lockFileVersion, Packages: []LockedPackage{}}
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		e := entries[name]
		dir := cmp.Or(packageAround(e.Man), packageAround(e.Cmd1), filepath.Dir(cmp.Or(e.Man, e.Cmd1)))
		if !filepath.IsAbs(dir) {
			return LockFile{}, fault.Errorf(`%.80q: "man" and "cmd1" must be absolute paths of this system`, name).Kind(ErrBadRequest)
		}
		lock.Packages = append(lock.Packages, LockedPackage{Name: name, Source: registry.FromFolder, Explicit: true, Dir: dir})
	}
	return lock, nil
}

// packageAround returns the nearest folder above a file that holds a Headerfile,
// sound or not, and "" if there is none. A file that is gone is in no package.
func packageAround(file string) string {
	if _, err := os.Stat(file); err != nil || !filepath.IsAbs(file) {
		return ""
	}
	for dir := filepath.Dir(file); dir != file; file, dir = dir, filepath.Dir(dir) {
		if _, _, err := headerfile.Load(dir); !errors.Is(err, headerfile.ErrNoHeaderfile) {
			return dir
		}
	}
	return ""
}
