package home

import (
	"os"
	"os/user"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// ExpandTilde replaces a leading "~" or "~name" with that user's home folder. A shell
// does so only outside quotes, and a unit file, a Dockerfile or a JSON request never does.
func ExpandTilde(path string) (string, error) {
	afterTilde, hasTilde := strings.CutPrefix(filepath.ToSlash(path), "~")
	if !hasTilde {
		return path, nil
	}
	name, rest, _ := strings.Cut(afterTilde, "/")
	dir, err := userHome(name)
	if err != nil {
		return "", fault.Errorf("cannot tell which folder %q is: %w", path, err).
			WithHint("give the whole path, or begin it with ./ if the ~ is part of a name")
	}
	return filepath.Join(dir, rest), nil
}

// userHome returns the home folder of the named user, or of this one if name is empty.
func userHome(name string) (string, error) {
	if name == "" {
		return os.UserHomeDir()
	}
	account, err := user.Lookup(name)
	if err != nil {
		return "", err
	}
	return account.HomeDir, nil
}
