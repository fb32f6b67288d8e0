package gitrepo

import (
	"fmt"
	"io"
	"path"
	"path/filepath"
	"runtime"
	"strings"
	"unicode"

	"github.com/gce-pkg/gce/internal/fault"
)

// check refuses entries that are not safe to write, and returns each link's
// target by its path.
func (c *Checkout) check(entries []entry) (links map[string]string, err error) {
	isFolder := make(map[string]bool, len(entries))
	for _, e := range entries {
		if problem := nameProblem(e.name, runtime.GOOS); problem != "" {
			return nil, unsafePath(e.path(), problem)
		}
		if _, seen := isFolder[e.path()]; seen {
			return nil, unsafePath(e.path(), "is in the commit twice")
		}
		if e.is(typeSubmodule) {
			return nil, submoduleError(e.path())
		}
		isFolder[e.path()] = e.is(typeFolder)
	}
	links = map[string]string{}
	for _, e := range entries {
		if !e.is(typeLink) {
			continue
		}
		target, err := io.ReadAll(io.LimitReader(c.store.open(e.content), maxPath+1))
		if err != nil {
			return nil, err
		}
		if !staysInside(e.parent, string(target), isFolder) {
			return nil, unsafePath(e.path(), fmt.Sprintf("is a link to %.200q, which may lead outside the package", target))
		}
		links[e.path()] = string(target)
	}
	return links, nil
}

// staysInside judges a link without following any other. Going down from a
// place inside stays inside, since every link is held to this rule. Going up is
// allowed only from a real folder, whose parent is the one that its path shows.
func staysInside(dir, target string, isFolder map[string]bool) bool {
	if target == "" || len(target) > maxPath || path.IsAbs(target) || strings.Contains(target, "\x00") {
		return false
	}
	current := path.Clean(dir)
	for step := range strings.SplitSeq(target, "/") {
		switch step {
		case "", ".":
			continue
		case "..":
			if !isFolder[current] {
				return false
			}
		default:
			if nameProblem(step, runtime.GOOS) != "" {
				return false
			}
		}
		current = path.Join(current, step)
	}
	return true
}

// nameProblem says why a file of that name is not safe to write on a system, or returns "".
func nameProblem(name, system string) string {
	switch {
	case name == "" || name == "." || name == ".." || strings.Contains(name, "/"):
		return "is not a plain file name"
	case meansDotGit(name):
		return "would be taken for git's own folder"
	case system == "windows" && !validOnWindows(name):
		return "is not a name that Windows allows"
	}
	return ""
}

// meansDotGit covers the spellings that Windows and macOS take for .git.
func meansDotGit(name string) bool {
	name, _, _ = strings.Cut(name, ":")  // NTFS names a stream of the file after a colon
	name = strings.TrimRight(name, ". ") // Windows drops these
	name = strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Cf, r) { // HFS+ ignores invisible characters
			return -1
		}
		return unicode.ToLower(r)
	}, name)
	return name == ".git" || name == "git~1"
}

func validOnWindows(name string) bool {
	// On Windows, IsLocal knows the reserved names, such as NUL and COM1.
	isReserved := !filepath.IsLocal(name)
	hasBadCharacter := strings.ContainsAny(name, `\:*?"<>|`)
	hasBadEnding := strings.TrimRight(name, ". ") != name
	return !isReserved && !hasBadCharacter && !hasBadEnding
}

func submoduleError(path string) error {
	return fault.Errorf("%.200q is a git submodule, which gce does not fetch", path).Kind(ErrSubmodule).
		WithHint("commit its files in its place, make it a dependency, or keep it outside the package's folder")
}
