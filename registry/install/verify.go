package install

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry"
)

const manifestFormat = 1

// A manifest lists an installed version's files as they were fetched.
type manifest struct {
	Format int               `json:"format"`
	Files  map[string]string `json:"files"` // from the path, with slashes, to git's id of the content
}

// The manifest lies beside the package's folder, out of the package's way.
func manifestPath(dir string) string { return filepath.Join(filepath.Dir(dir), "manifest.json") }

func writeManifest(dir string, files []gitrepo.File) error {
	m := manifest{Format: manifestFormat, Files: make(map[string]string, len(files))}
	for _, file := range files {
		m.Files[file.Path] = file.Hash
	}
	data, err := json.Marshal(m)
	if err != nil {
		return err
	}
	return os.WriteFile(manifestPath(dir), data, home.FileMode)
}

func readManifest(dir string) (manifest, error) {
	data, err := os.ReadFile(manifestPath(dir))
	if err != nil {
		return manifest{}, fault.Errorf("the list of its files cannot be read: %w", err)
	}
	var m manifest
	err = json.Unmarshal(data, &m)
	if m.Format > manifestFormat { // before err, as a later format may have other types
		return manifest{}, fault.TooNew(manifestPath(dir), m.Format, manifestFormat)
	}
	if err != nil {
		return manifest{}, fault.Errorf("the list of its files cannot be read: %w", err)
	}
	if m.Format < 1 {
		return manifest{}, fault.Errorf("the list of its files cannot be read: it has no format")
	}
	return m, nil
}

// Report compares a package's files with what was fetched. Modes do not count,
// since gce itself makes an entry point executable.
type Report struct {
	Name     string   `json:"name"`
	Version  string   `json:"version"`
	OK       bool     `json:"ok"`
	Modified []string `json:"modified"`
	Missing  []string `json:"missing"`
	Added    []string `json:"added"` // not an error: interpreters leave caches beside their sources
	Error    string   `json:"error,omitempty"`
}

// Verify checks a package's files. For an added folder, of which nothing was
// fetched, that means only that its Headerfile and the files it names are sound.
func Verify(ctx context.Context, p registry.Package) (Report, error) {
	r := Report{Name: p.Name, Version: p.Version, Modified: []string{}, Missing: []string{}, Added: []string{}}
	var err error
	if p.Source == registry.FromFolder {
		_, err = p.Load()
	} else {
		err = r.compare(ctx, p.Dir)
	}
	if err != nil {
		r.Error = err.Error()
	}
	r.OK = err == nil && len(r.Modified) == 0 && len(r.Missing) == 0
	return r, ctx.Err()
}

// compare fills in the files of dir that differ from its manifest.
func (r *Report) compare(ctx context.Context, dir string) error {
	m, err := readManifest(dir)
	if err != nil {
		return err
	}
	unseen := m.Files
	err = eachFile(dir, func(path string) error {
		hash, fetched := unseen[path]
		delete(unseen, path)
		switch {
		case !fetched:
			r.Added = append(r.Added, path)
		case !hasHash(filepath.Join(dir, path), hash):
			r.Modified = append(r.Modified, path)
		}
		return ctx.Err()
	})
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	r.Missing = append(r.Missing, sortedKeys(unseen)...)
	return nil
}

// hasHash reports whether a file can be read, and has that id in git.
func hasHash(path, expected string) bool {
	hash, err := gitrepo.HashFile(path)
	return err == nil && hash == expected
}

// addedFiles lists the files in an installed version's folder that were not
// fetched. It serves a note, so a folder that cannot be read has none.
func addedFiles(dir string) (paths []string) {
	m, err := readManifest(dir)
	if err != nil {
		return nil
	}
	_ = eachFile(dir, func(path string) error {
		if _, fetched := m.Files[path]; !fetched {
			paths = append(paths, path)
		}
		return nil
	})
	return paths
}

// eachFile visits everything below dir except folders. Links are not followed.
func eachFile(dir string, visit func(path string) error) error {
	return fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		return visit(path)
	})
}
