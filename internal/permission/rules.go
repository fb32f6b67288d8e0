package permission

import (
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// What a path may start with, if it is not absolute.
const (
	Home    = "~"     // the user's home
	WorkDir = "{CWD}" // the working folder of a run
)

// CheckPath accepts a path that is absolute on some system, or lies under Home or WorkDir.
func CheckPath(path string) error {
	parts := steps(path)
	root := parts[0]
	isDrive := len(root) == len("C:") && root[1] == ':' && len(path) > len(root)
	isRooted := root == "" || root == Home || root == WorkDir || isDrive
	if path == "" || !isRooted || slices.Contains(parts, "..") || strings.Contains(path, "\x00") {
		return fault.Errorf("%.200q is not a path that can be granted", path).
			WithHint(`write an absolute path, or one that starts with ~ or {CWD}, without ".."`)
	}
	return nil
}

// CheckVariable accepts the name of an environment variable.
func CheckVariable(name string) error {
	if !isVariableName(name) {
		return fault.Errorf("%.200q is not the name of a variable", name).
			WithHint(`use letters, digits and "_", and no digit first`)
	}
	return nil
}

// Check returns the error of the first path or variable that cannot be granted.
func (s Set) Check() error {
	for _, path := range slices.Concat(s.Read, s.Write) {
		if err := CheckPath(path); err != nil {
			return err
		}
	}
	for _, name := range s.Env {
		if err := CheckVariable(name); err != nil {
			return err
		}
	}
	return nil
}

func isVariableName(text string) bool {
	for i, r := range text {
		isLetter := 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || r == '_'
		isLaterDigit := i > 0 && '0' <= r && r <= '9'
		if !isLetter && !isLaterDigit {
			return false
		}
	}
	return text != ""
}

// steps splits a path at either kind of slash. The first step is its root, which is "" for "/".
func steps(path string) []string {
	parts := strings.Split(strings.ReplaceAll(path, `\`, "/"), "/")
	isIdle := func(step string) bool { return step == "" || step == "." }
	return append(parts[:1], slices.DeleteFunc(parts[1:], isIdle)...)
}

// pathsOutside returns the paths that are none of the folders, and lie in none.
func pathsOutside(paths, folders []string) []string {
	var outside []string
	for _, path := range paths {
		holdsIt := func(folder string) bool { return holds(folder, path) }
		if !slices.ContainsFunc(folders, holdsIt) {
			outside = append(outside, path)
		}
	}
	return outside
}

func holds(folder, path string) bool {
	outer := steps(folder)
	inner := steps(path)
	return len(outer) <= len(inner) && slices.Equal(outer, inner[:len(outer)])
}
