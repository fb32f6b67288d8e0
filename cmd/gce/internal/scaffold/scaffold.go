// Package scaffold writes a new package that runs without any edit.
package scaffold

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"os"
	"os/user"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/internal/text/units"
)

// language is what differs between the packages that Create writes.
type language struct {
	Cmd         string
	Entry       string
	Setup       headerfile.SetupTool // builds the program, which then needs no Cmd
	Requirement string
	POSIXOnly   bool
}

func languages(goos string, mode headerfile.Mode) map[string]language {
	python := "python3 -u"
	if goos == "windows" {
		python = "python -u" // python3 is only a shortcut to the Store there
	}
	shellTools := "curl and awk"
	if mode == headerfile.ModeCommand {
		shellTools = "A POSIX shell"
	}
	return map[string]language{
		"go": {Setup: headerfile.SetupGo, Entry: "main.go", Requirement: "Go 1.21 or later"},
		// A .js file would change its meaning with any package.json above it.
		"node":   {Cmd: "node", Entry: "main.mjs", Requirement: "Node.js 18 or later"},
		"python": {Cmd: python, Entry: "main.py", Requirement: "Python 3.9 or later"},
		"sh":     {Cmd: "sh", Entry: "main.sh", Requirement: shellTools, POSIXOnly: true},
	}
}

// Languages returns the languages that Create knows, in order.
func Languages() []string {
	return slices.Sorted(maps.Keys(languages(runtime.GOOS, headerfile.ModeCallback)))
}

// Modes returns the modes that Create knows, the default first.
func Modes() []string {
	return []string{string(headerfile.ModeCallback), string(headerfile.ModeCommand)}
}

// Create writes a package called name into dir, and returns the names of its
// files. The folder must be empty, or else missing from a parent that exists.
// On failure it is left as it was.
func Create(dir, name, lang string, mode headerfile.Mode) (files []string, err error) {
	if err := headerfile.CheckName(name); err != nil {
		return nil, err
	}
	chosen, known := languages(runtime.GOOS, mode)[lang]
	if !known {
		return nil, fault.Errorf("there is no template for the language %q", lang).
			WithHint("choose %s", units.List(Languages(), "or"))
	}
	contents, err := plan{Name: name, Author: author(), Lang: chosen, Mode: mode}.render()
	if err != nil {
		return nil, err
	}
	created, err := ensureEmptyFolder(dir)
	if err != nil {
		return nil, err
	}
	files, err = writeAll(dir, contents)
	if err != nil {
		if created {
			_ = os.Remove(dir) // fails, rightly, if another program has put a file there
		}
		return nil, err
	}
	return files, nil
}

func author() string {
	current, err := user.Current()
	if err != nil {
		return "" // a container's user often has no name
	}
	return cmp.Or(strings.TrimSpace(current.Name), current.Username)
}

// ensureEmptyFolder creates dir, or checks that it is an empty folder already.
func ensureEmptyFolder(dir string) (created bool, err error) {
	err = os.Mkdir(dir, 0o777)
	if err == nil {
		return true, nil
	}
	if !errors.Is(err, fs.ErrExist) {
		return false, err
	}

	const hint = "choose another name, or move it away"
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return false, fault.Errorf("%s exists and is not a folder", dir).WithHint(hint)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return false, err
	}
	if len(entries) > 0 {
		return false, fault.Errorf("%s exists and is not empty", dir).
			WithHint("%s; to package the program in it, run `gce pkg init %s`", hint, safetext.ShellWord(dir))
	}
	return false, nil
}

// writeAll writes every file or none.
func writeAll(dir string, contents map[string][]byte) ([]string, error) {
	files := slices.Sorted(maps.Keys(contents))
	for i, file := range files {
		if err := textfile.WriteNew(filepath.Join(dir, file), contents[file]); err != nil {
			for _, written := range files[:i] {
				err = errors.Join(err, os.Remove(filepath.Join(dir, written)))
			}
			return nil, err
		}
	}
	return files, nil
}
