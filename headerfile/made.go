package headerfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// toolFolders are where each tool's set-up puts what it makes.
var toolFolders = map[SetupTool]string{SetupPython: ".venv/", SetupNode: "node_modules/", SetupGo: "bin/"}

// MakesFiles reports whether the variant has downloads or a set-up.
func (v Variant) MakesFiles() bool { return len(v.Downloads) > 0 || v.Setup != nil }

// MayMakeEntry reports whether cmd1 names a file that the variant's downloads or
// set-up may make, and that the package therefore need not hold.
func (v Variant) MayMakeEntry() bool {
	rel, err := relativePath(v.Cmd1)
	switch {
	case err != nil || !v.MakesFiles():
		return false
	case len(v.Downloads) > 0 || v.Setup.Tool == "":
		return true
	}
	return strings.HasPrefix(rel, toolFolders[v.Setup.Tool])
}

// locateEntry is like locate for cmd1, but allows a file that is still to be made.
func (v Variant) locateEntry(dir string) (string, error) {
	if !v.MayMakeEntry() {
		return locate(dir, v.Cmd1)
	}
	rel, err := relativePath(v.Cmd1)
	if err != nil {
		return "", err
	}
	if runtime.GOOS == "windows" {
		rel = v.nameOnWindows(dir, rel)
	}
	if isAbsent(dir, rel) {
		return filepath.Join(dir, rel), nil
	}
	return locate(dir, rel)
}

// nameOnWindows returns the name under which Windows gets the made file rel, so that one cmd1 serves every system.
func (v Variant) nameOnWindows(dir, rel string) string {
	if !isAbsent(dir, rel) {
		return rel
	}
	if script, isScript := strings.CutPrefix(rel, ".venv/bin/"); isScript {
		return ".venv/Scripts/" + script + ".exe"
	}
	isBuiltByGo := v.Setup != nil && v.Setup.Tool == SetupGo && strings.HasPrefix(rel, toolFolders[SetupGo])
	if isBuiltByGo && filepath.Ext(rel) == "" || !isAbsent(dir, rel+".exe") {
		return rel + ".exe"
	}
	return rel
}

func isAbsent(dir, rel string) bool {
	_, err := os.Lstat(filepath.Join(dir, rel))
	return errors.Is(err, fs.ErrNotExist)
}
