package gitrepo

import (
	"path/filepath"
	"strings"
	"unicode"
)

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
