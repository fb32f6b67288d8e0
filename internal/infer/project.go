package infer

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"sync"

	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/text/units"
)

// maxRead is how much of one file is looked at.
const maxRead = 4 * units.MiB

// A project is a folder of code. Its methods take slashed paths, and follow no link out of the folder.
type project struct {
	source Source
	root   *os.Root
	names  []string // what it is called, the likeliest first

	node       packageJSON
	python     pyproject
	setuptools setuptoolsProject
	languages  func() []language // findLanguages, called once
}

func openProject(source Source) (*project, error) {
	root, err := os.OpenRoot(source.Dir)
	if err != nil {
		return nil, err
	}
	p := &project{source: source, root: root, names: source.names()}
	p.setuptools = p.readSetuptools()
	p.languages = sync.OnceValue(p.findLanguages)
	if err := errors.Join(p.readPackageJSON(), p.readPyproject()); err != nil {
		root.Close()
		return nil, err
	}
	return p, nil
}

func (s Source) names() []string {
	var names []string
	for _, name := range []string{path.Base(s.Subfolder), s.Repo.Name(), s.Alias} {
		if name != "" && name != "." && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

func (p *project) exists(name string) bool {
	_, err := p.root.Stat(name)
	return err == nil
}

func (p *project) isFile(name string) bool {
	info, err := p.root.Stat(name)
	return err == nil && info.Mode().IsRegular()
}

// head returns the first bytes of a regular file, and nil for anything that is not one or cannot be read.
func (p *project) head(name string, limit int64) []byte {
	if !p.isFile(name) { // opening a pipe would block
		return nil
	}
	file, err := p.root.Open(name)
	if err != nil {
		return nil
	}
	defer file.Close()
	data, _ := io.ReadAll(io.LimitReader(file, limit))
	return data
}

// text returns the text of a file, or "" if there is none.
func (p *project) text(name string) string { return textfile.Decode(p.head(name, maxRead)) }

// filesIn returns the paths of a folder's regular files in order, without the hidden ones.
func (p *project) filesIn(folder string) []string {
	entries, _ := fs.ReadDir(p.root.FS(), folder) // a missing folder has no files
	var files []string
	for _, entry := range entries {
		file := path.Join(folder, entry.Name())
		if entry.Name()[0] != '.' && p.isFile(file) {
			files = append(files, file)
		}
	}
	return files
}

// filesBelow returns the matching files that are one or two folders down, except in hidden folders.
func (p *project) filesBelow(matches func(file string) bool) []string {
	var files []string
	for _, pattern := range []string{"[^.]*/*", "[^.]*/[^.]*/*"} {
		all, _ := fs.Glob(p.root.FS(), pattern) // the pattern is valid
		for _, file := range all {
			if matches(file) {
				files = append(files, file)
			}
		}
	}
	return files
}
