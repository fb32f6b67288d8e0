package home

import (
	"crypto/sha256"
	"encoding/hex"
	"path/filepath"
)

// FolderSetup holds what is known about the downloads and the set-up of the user's folder at the absolute path dir.
func (d Dir) FolderSetup(dir string) string {
	sum := sha256.Sum256([]byte(dir))
	return d.state().join("folder-setup", hex.EncodeToString(sum[:16]))
}

// SetupCache is where the tools of an installed package's set-up keep their caches.
func (d Dir) SetupCache(name string) string { return d.state().join("setup-cache", fileName(name)) }

// FolderSetupCache is SetupCache for the user's folder at dir, which may have any package's name.
func (d Dir) FolderSetupCache(dir string) string {
	return filepath.Join(d.FolderSetup(dir), "setup-cache")
}
