// Package treerules holds the rules and limits for the files of a package, whether a commit or an archive brings them.
package treerules

import (
	"path"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/gce-pkg/gce/internal/text/units"
)

// The limits of one commit or archive.
const (
	MaxBytes         = units.GiB
	MaxFiles         = 100_000
	MaxPath          = 1024 // the longest path that every system can open
	MaxLinksFollowed = 40   // on the way to one target, as on Linux
)

// IsRelativeTarget reports whether a link's target is a well-formed path from the link's folder.
func IsRelativeTarget(target string) bool {
	return target != "" && len(target) <= MaxPath && !path.IsAbs(target) && !strings.Contains(target, "\x00")
}

// NameProblem says why a file of that name is not safe to write on a system, or returns "".
func NameProblem(name, system string) string {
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
