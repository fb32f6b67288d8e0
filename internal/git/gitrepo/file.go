package gitrepo

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/go-git/go-git/v5/plumbing"
)

const (
	lfsSignature  = "version https://git-lfs.github.com/spec/"
	maxLFSPointer = 1024 // bytes
)

// HashFile returns git's id of a file's content, or of a link's target text.
func HashFile(path string) (string, error) {
	info, err := os.Lstat(path)
	if err != nil {
		return "", err
	}
	if info.Mode()&fs.ModeSymlink != 0 {
		target, err := os.Readlink(path)
		if err != nil {
			return "", err
		}
		return plumbing.ComputeHash(plumbing.BlobObject, []byte(filepath.ToSlash(target))).String(), nil
	}
	if !info.Mode().IsRegular() { // opening a pipe would block
		return "", fmt.Errorf("%s is neither a file nor a link", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hasher := plumbing.NewHasher(plumbing.BlobObject, info.Size())
	if _, err := io.Copy(hasher, file); err != nil {
		return "", err
	}
	return hasher.Sum().String(), nil
}

// IsLFSPointer reports whether a file is the note that Git LFS commits in place
// of the real content.
func IsLFSPointer(path string) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() > maxLFSPointer {
		return false
	}
	text, err := os.ReadFile(path)
	return err == nil && HasLFSSignature(text)
}

// HasLFSSignature reports whether content starts as a Git LFS pointer does.
func HasLFSSignature(content []byte) bool { return bytes.HasPrefix(content, []byte(lfsSignature)) }
