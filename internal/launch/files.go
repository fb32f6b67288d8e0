package launch

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/files/fileid"
)

// Digest identifies a file of a package by its content, so an edit counts however soon it follows the read.
type Digest struct {
	Path   string `json:"path"` // within the package
	Size   int64  `json:"size"`
	SHA256 string `json:"sha256"`
}

// NewDigest returns the digest of the file at path within a package, which holds content.
func NewDigest(path string, content []byte) Digest {
	sum := sha256.Sum256(content)
	return Digest{Path: path, Size: int64(len(content)), SHA256: hex.EncodeToString(sum[:])}
}

func (d Digest) matches(dir string) bool {
	path := filepath.Join(dir, d.Path)
	// Look before opening: opening a named pipe would block.
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() != d.Size {
		return false
	}
	content, err := os.ReadFile(path)
	return err == nil && NewDigest(d.Path, content) == d
}

// FileState identifies a file of a package without reading it.
type FileState struct {
	Path     string `json:"path"` // relative to the package's folder
	Identity string `json:"identity"`
}

// NewFileState returns the state of the file at path, for the package in the folder dir.
func NewFileState(dir, path string) (FileState, error) {
	inner, err := filepath.Rel(dir, path)
	if err != nil {
		return FileState{}, err
	}
	id, err := identity(path)
	if err != nil {
		return FileState{}, err
	}
	return FileState{Path: inner, Identity: id}, nil
}

func (f FileState) matches(dir string) bool {
	id, err := identity(filepath.Join(dir, f.Path))
	return err == nil && id == f.Identity
}

// identity returns a text that changes when the file at path is written or replaced.
// It does not open the file: closing a database would drop this process's locks on it.
func identity(path string) (string, error) {
	info, err := os.Stat(path)
	if err != nil {
		return "", err
	}
	id, err := fileid.Of(path)
	if err != nil {
		return "", err
	}
	// The device is left out, because its number may change at a restart.
	return fmt.Sprintf("%d %d %d", id.Inode, info.Size(), info.ModTime().UnixNano()), nil
}
