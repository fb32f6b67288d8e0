package foldersetup

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// notAFile is the fingerprint of a folder, a pipe or a device.
const notAFile = "no file"

// fingerprint returns a text that stands for the content of a file, or for the target of a link.
func fingerprint(path string) (string, error) {
	info, err := os.Lstat(path)
	if err != nil {
		return "", err
	}
	if info.Mode()&fs.ModeSymlink != 0 {
		target, err := os.Readlink(path)
		return "link to " + target, err
	}
	if !info.Mode().IsRegular() {
		return notAFile, nil
	}

	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, f); err != nil {
		return "", err
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
}

// move puts the file or link at source at path in folder, wholly or not at all.
func move(source string, folder *os.Root, path string) error {
	// This also refuses a parent that is a link out of the folder.
	if err := folder.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	if err := os.Rename(source, filepath.Join(folder.Name(), path)); err == nil {
		return nil
	}

	// The home may be on another disk.
	if target, err := os.Readlink(source); err == nil {
		return folder.Symlink(target, path)
	}
	temporary := filepath.Join(filepath.Dir(path), ".gce-download")
	if err := copyFile(source, folder, temporary); err != nil {
		_ = folder.Remove(temporary) // the first failure is the one to report
		return err
	}
	return folder.Rename(temporary, path)
}

func copyFile(source string, folder *os.Root, path string) error {
	in, err := os.Open(source)
	if err != nil {
		return err
	}
	defer in.Close()
	info, err := in.Stat()
	if err != nil {
		return err
	}
	_ = folder.Remove(path) // one that a killed run has left would keep its mode
	out, err := folder.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, info.Mode().Perm())
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	return errors.Join(err, out.Close())
}
