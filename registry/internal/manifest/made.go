package manifest

import (
	"context"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/internal/files/rawpath"
)

// Made lists what downloads and set-up did to a version's folder, after the commit's files were written.
type Made struct {
	Downloaded Files        `json:"downloaded,omitempty"`
	SetUp      Files        `json:"setUp,omitempty"`   // what set-up made or changed, without bytecode caches
	Removed    rawpath.List `json:"removed,omitempty"` // the files of the commit or of a download that set-up deleted
	Dir        string       `json:"dir,omitempty"`     // where set-up ran, which it may have written into its files
}

// WriteMade adds made to the manifest of the package in dir, in place of what it had.
func WriteMade(dir string, made Made) error {
	d, err := readDocument(dir)
	if err != nil {
		return err
	}
	d.Made = made
	return replaceDocument(dir, d)
}

// ReadMade returns what WriteMade has stored, which is nothing for a package without downloads and set-up.
func ReadMade(dir string) (Made, error) {
	d, err := readDocument(dir)
	if err != nil {
		return Made{}, err
	}
	return d.Made, nil
}

// CollectMade finds what a set-up has just done in dir, by comparing the folder with
// the manifest of its commit and with the downloaded files. Pass the result to WriteMade.
func CollectMade(ctx context.Context, dir string, downloaded Files) (Made, error) {
	committed, err := Read(dir)
	if err != nil {
		return Made{}, err
	}
	unseen := Files{}
	maps.Copy(unseen, committed)
	maps.Copy(unseen, downloaded)

	made := Made{Downloaded: downloaded, SetUp: Files{}, Dir: dir}
	err = EachFile(dir, func(file string) error {
		before, existed := unseen[file]
		delete(unseen, file)
		if !existed && IsBytecodeCache(file) {
			return nil
		}
		// What has no content to read, such as a socket, cannot be verified either.
		if id, err := contentID(filepath.Join(dir, file)); err == nil && id != before {
			made.SetUp[file] = id
		}
		return ctx.Err()
	})
	if err != nil {
		return Made{}, err
	}
	made.Removed = slices.Sorted(maps.Keys(unseen))
	return made, nil
}

// EachFile visits everything below dir except folders, by its path with slashes. Links are not followed.
func EachFile(dir string, visit func(file string) error) error {
	return fs.WalkDir(rawpath.Dir(dir), ".", func(file string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		return visit(file)
	})
}

// IsBytecodeCache reports whether Python has made a file from a source, without which it is useless.
func IsBytecodeCache(file string) bool {
	return path.Base(path.Dir(file)) == "__pycache__" && path.Ext(file) == ".pyc"
}
