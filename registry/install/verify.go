package install

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/internal/manifest"
)

func writeManifest(dir string, files []gitrepo.File) error {
	ids := make(manifest.Files, len(files))
	for _, file := range files {
		ids[file.Path] = file.Hash
	}
	return manifest.Write(dir, ids)
}

// Report compares a package's files with those that it was installed with. Modes do not count, since gce itself
// makes an entry point executable. "FOLDER/" stands for many files in a folder that a download or set-up made.
type Report struct {
	Name     string   `json:"name"`
	Version  string   `json:"version"`
	OK       bool     `json:"ok"`
	Modified []string `json:"modified"`
	Missing  []string `json:"missing"`
	Added    []string `json:"added"` // not an error: interpreters leave caches beside their sources
	Error    string   `json:"error,omitempty"`

	// Files is zero unless the package has downloads or a set-up.
	Files FileCounts `json:"files,omitzero"`
	// MadeBy has "download" or "setup" for each path in Modified and Missing that is not the commit's.
	MadeBy map[string]string `json:"madeBy,omitempty"`
}

// FileCounts are the numbers of files that a package was installed with, by what last wrote them.
type FileCounts struct {
	Commit   int `json:"commit"`
	Download int `json:"download"`
	Setup    int `json:"setup"`
}

// Verify checks a package's files, and that what its set-up made can still run. For an added folder,
// of which nothing was fetched, that means only that its Headerfile and the files it names are sound.
func Verify(ctx context.Context, p registry.Package) (Report, error) {
	r := Report{Name: p.Name, Version: p.Version, Modified: []string{}, Missing: []string{}, Added: []string{}}
	var err error
	if p.Source == registry.FromFolder {
		_, err = p.Load()
	} else {
		err = r.checkInstalled(ctx, p)
	}
	if err != nil {
		r.Error = err.Error()
	}
	r.OK = err == nil && len(r.Modified) == 0 && len(r.Missing) == 0
	return r, ctx.Err()
}

func (r *Report) checkInstalled(ctx context.Context, p registry.Package) error {
	installed, err := manifest.ReadContents(p.Dir)
	if err != nil {
		return err
	}
	if err := r.compare(ctx, p.Dir, installed); err != nil {
		return err
	}
	r.addOrigins(installed)
	if err := checkNoPointers(p.Dir, installed.Files); err != nil {
		return err
	}
	return checkSetUp(p, installed.Made)
}

// compare fills in the files of dir that differ from its manifest.
func (r *Report) compare(ctx context.Context, dir string, installed manifest.Contents) error {
	unseen := maps.Clone(installed.Files)
	maps.DeleteFunc(unseen, func(path, _ string) bool { return isCacheOfMade(installed, path) })
	var added, modified []string
	err := manifest.EachFile(dir, func(path string) error {
		_, expected := unseen[path]
		delete(unseen, path)
		switch {
		case isCacheOfMade(installed, path):
		case !expected:
			added = append(added, path)
		case !installed.Files.Unchanged(dir, path):
			modified = append(modified, path)
		}
		return ctx.Err()
	})
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	r.Added = installed.Condense(added)
	r.Modified = installed.Condense(modified)
	r.Missing = installed.Condense(sortedKeys(unseen))
	return nil
}

// checkNoPointers finds the Git LFS pointers that an earlier release installed in place of their files.
// A pointer that is installed now is one that a clone has too, such as a test's data.
func checkNoPointers(dir string, files manifest.Files) error {
	if manifest.IsConverted(dir) {
		return nil
	}
	var pointers []string
	for _, path := range sortedKeys(files) {
		if gitrepo.IsLFSPointer(filepath.Join(dir, path)) {
			pointers = append(pointers, path)
		}
	}
	if len(pointers) == 0 {
		return nil
	}
	return fmt.Errorf("it has a Git LFS pointer in place of %s", units.ShortList(pointers))
}

// addedFiles lists the files in an installed version's folder that it was not
// installed with. It serves a note, so a folder that cannot be read has none.
func addedFiles(dir string) []string {
	installed, err := manifest.ReadContents(dir)
	if err != nil {
		return nil
	}
	var added []string
	_ = manifest.EachFile(dir, func(path string) error {
		if _, known := installed.Files[path]; !known && !isCacheOfMade(installed, path) {
			added = append(added, path)
		}
		return nil
	})
	if len(added) == 0 {
		return nil
	}
	return installed.Condense(added)
}
