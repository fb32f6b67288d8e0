package home

import (
	"crypto/sha256"
	"encoding/hex"
)

// FolderSetup holds what is known about the downloads and the set-up of the user's folder at the absolute path dir.
func (d Dir) FolderSetup(dir string) string {
	sum := sha256.Sum256([]byte(dir))
	return d.state().join("folder-setup", hex.EncodeToString(sum[:16]))
}
