package gitrepo

import (
	"path"
	"path/filepath"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/format/config"
)

// Name returns the last part of the address, as `git clone` would name its folder.
func (a Address) Name() string { return strings.TrimSuffix(path.Base(a.Key()), ".git") }

// FindOrigin returns where others get an absolute folder from, and its slashed path there. That is the remote
// named origin, or else the first remote, or else the top of the work tree. Outside git it is the folder itself.
func FindOrigin(dir string) (origin Address, subfolder string) {
	root, subfolder, err := findRoot(dir)
	if err != nil {
		return folderAddress(dir), ""
	}
	file := filepath.Join(newGitDir(resolveDotGit(root)).common, "config")
	settings, err := readConfigSections(file, "[remote ")
	if err != nil {
		return folderAddress(root), subfolder
	}

	remotes := settings.Section("remote")
	for _, remote := range append(config.Subsections{remotes.Subsection("origin")}, remotes.Subsections...) {
		if address, err := ParseAddress(remote.Option("url")); err == nil {
			return address, subfolder
		}
	}
	return folderAddress(root), subfolder
}

func folderAddress(dir string) Address { return Address{scheme: "file", path: dir, folder: true} }
