package headerfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// toolFolders are where each tool's set-up puts what it makes.
var toolFolders = map[SetupTool]string{SetupPython: ".venv/", SetupNode: "node_modules/", SetupGo: "bin/"}

// MakesFiles reports whether the variant has downloads or a set-up.
func (v Variant) MakesFiles() bool { return len(v.Downloads) > 0 || v.Setup != nil }

// MayMakeEntry is MayMake for the variant's cmd1.
func (v Variant) MayMakeEntry() bool { return v.MayMake(v.Cmd1) }

// MayMake reports whether the variant's downloads or set-up may make a file,
// which the package then need not hold. The file is named as cmd1 would name it.
func (v Variant) MayMake(file string) bool {
	rel, err := relativePath(file)
	if err != nil {
		return false
	}
	if slices.ContainsFunc(v.Downloads, func(d Download) bool { return d.mayHold(rel) }) {
		return true
	}
	if v.Setup == nil {
		return false
	}
	return v.Setup.Tool == "" || strings.HasPrefix(rel, toolFolders[v.Setup.Tool])
}

// mayHold reports whether the download may put a file at rel, as far as the targets of its rules tell.
func (d Download) mayHold(rel string) bool {
	return len(d.Files) == 0 || slices.ContainsFunc(d.Files, func(rule FileRule) bool {
		target, _ := rule.Target()
		return target == "." || rel == target || rel+".exe" == target || strings.HasPrefix(rel, target+"/")
	})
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
