package setup

import (
	"crypto/sha256"
	"fmt"
	"hash"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/headerfile"
)

// Inputs returns a digest that changes when the set-up must run again: when one of its sources is
// edited, the folder is moved, or what it made is deleted or fails Check. Take it after Run.
func Inputs(dir string, s headerfile.Setup) (string, error) {
	r := recipeFor(s)
	sources, err := digestSources(dir, r)
	if err != nil {
		return "", err
	}
	d := newDigest(dir)
	d.add(s.Tool, s.Commands, sources, r.check(dir) == nil)
	for _, programs := range r.programDirs(dir) {
		d.addNames(programs)
	}
	return d.String(), nil
}

func digestSources(dir string, r recipe) (string, error) {
	// A walk does not enter a link, even at its root.
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return "", err
	}
	d := newDigest(dir)
	d.add(dir)
	if err := r.addSources(d); err != nil {
		return "", err
	}
	return d.String(), nil
}

// digest sums up the state of some files in a folder. A file that
// cannot be read counts as absent: if it matters, the set-up will say so.
type digest struct {
	dir string
	sum hash.Hash
}

func newDigest(dir string) *digest { return &digest{dir: dir, sum: sha256.New()} }

func (d *digest) String() string { return fmt.Sprintf("%x", d.sum.Sum(nil)) }

func (d *digest) add(values ...any) {
	_, _ = fmt.Fprintf(d.sum, "%#v\n", values) // a hash does not fail
}

// addContent adds a file by what it holds, so that a checkout which only touches it costs no set-up.
func (d *digest) addContent(name string) (content []byte) {
	content, err := os.ReadFile(filepath.Join(d.dir, name))
	d.add(name, err == nil, sha256.Sum256(content))
	return content
}

// addStamp adds a file, or the target of a link, by its size and time.
func (d *digest) addStamp(path string) {
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		d.add(path, info.Size(), info.ModTime().UnixNano(), info.Mode())
	}
}

func (d *digest) addNames(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if !entry.IsDir() {
			d.add(entry.Name())
		}
	}
}

// addTree adds the stamps of the files at and below root. It leaves out the
// files and folders that counts refuses, and those that cannot be read.
func (d *digest) addTree(root string, counts func(path string, entry fs.DirEntry) bool) error {
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return nil //nolint:nilerr // see digest
		}
		if path == root || counts(path, entry) {
			d.addStamp(path)
		} else if entry.IsDir() {
			return fs.SkipDir
		}
		return nil
	})
}

func isFile(elements ...string) bool {
	info, err := os.Stat(filepath.Join(elements...))
	return err == nil && !info.IsDir()
}
