// Package manifest keeps the list of an installed version's files as they were fetched, downloaded and set up.
package manifest

import (
	"crypto/sha1" //nolint:gosec // git's ids are SHA-1
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/rawpath"
)

// FileName is the manifest's name. It lies beside the package's folder, out of the package's way.
const FileName = "manifest.json"

const format = 1

// Files maps each path, with slashes, to git's id of its content.
type Files map[string]string

// MarshalJSON implements json.Marshaler.
func (f Files) MarshalJSON() ([]byte, error) { return rawpath.Map[string](f).MarshalJSON() }

// UnmarshalJSON implements json.Unmarshaler.
func (f *Files) UnmarshalJSON(data []byte) error {
	return (*rawpath.Map[string])(f).UnmarshalJSON(data)
}

type document struct {
	Format int   `json:"format"`
	Files  Files `json:"files"`

	// Converted is absent where a release wrote git's blobs as they are, LFS pointers included.
	Converted bool `json:"converted"`

	Made Made `json:"made,omitzero"`
}

func pathFor(dir string) string { return filepath.Join(filepath.Dir(dir), FileName) }

// Write stores the manifest of the package in dir.
func Write(dir string, files Files) error {
	data, err := json.Marshal(document{Format: format, Files: files, Converted: true})
	if err != nil {
		return err
	}
	return os.WriteFile(pathFor(dir), data, home.FileMode)
}

// replaceDocument leaves the old manifest or the new one, wherever gce is killed.
func replaceDocument(dir string, d *document) error {
	data, err := json.Marshal(d)
	if err != nil {
		return err
	}
	return home.Replace(pathFor(dir), data)
}

// Read returns the files of the commit of the package in dir.
func Read(dir string) (Files, error) {
	d, err := readDocument(dir)
	if err != nil {
		return nil, err
	}
	return d.Files, nil
}

// IsConverted reports whether the package in dir got its files as a clone has them, with those in Git LFS.
func IsConverted(dir string) bool {
	d, err := readDocument(dir)
	return err == nil && d.Converted
}

func readDocument(dir string) (*document, error) {
	data, err := os.ReadFile(pathFor(dir))
	if err != nil {
		return nil, fault.Errorf("the list of its files cannot be read: %w", err)
	}
	var d document
	err = json.Unmarshal(data, &d)
	if d.Format > format { // before err, as a later format may have other types
		return nil, fault.TooNew(pathFor(dir), d.Format, format)
	}
	if err != nil {
		return nil, fault.Errorf("the list of its files cannot be read: %w", err)
	}
	if d.Format < 1 {
		return nil, fault.Errorf("the list of its files cannot be read: it has no format")
	}
	return &d, nil
}

// Unchanged reports whether a path in dir is one of the files, and still has the content that it had.
func (f Files) Unchanged(dir, path string) bool {
	expected, fetched := f[path]
	if !fetched {
		return false
	}
	id, err := contentID(filepath.Join(dir, path))
	return err == nil && id == expected
}

// contentID returns git's id of a file or link. It does without git's library, which
// a program that only runs packages should not have to link.
func contentID(path string) (string, error) {
	info, err := os.Lstat(path)
	if err != nil {
		return "", err
	}
	if info.Mode()&fs.ModeSymlink != 0 {
		target, err := os.Readlink(path)
		if err != nil {
			return "", err
		}
		return blobID(strings.NewReader(filepath.ToSlash(target)), int64(len(target)))
	}
	if !info.Mode().IsRegular() {
		return "", fmt.Errorf("%s is not a regular file", path) // opening a pipe would block
	}

	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	return blobID(file, info.Size())
}

func blobID(content io.Reader, size int64) (string, error) {
	hash := sha1.New() //nolint:gosec // as above
	fmt.Fprintf(hash, "blob %d\x00", size)
	if _, err := io.Copy(hash, content); err != nil {
		return "", err
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
}
