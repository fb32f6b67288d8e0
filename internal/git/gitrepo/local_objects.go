package gitrepo

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/idxfile"
	"github.com/go-git/go-git/v5/plumbing/format/objfile"
	"github.com/go-git/go-git/v5/plumbing/format/packfile"

	"github.com/gce-pkg/gce/internal/text/units"
)

// maxDeltaChain is the longest chain that git writes.
const maxDeltaChain = 4095

// localObjects copies objects from a repository's files to a store, as they
// are asked for.
type localObjects struct {
	store    *store
	progress func(int64)
	folders  []string
	packs    []*localPack
	buffer   []byte
}

type localPack struct {
	file    *os.File
	index   *idxfile.MemoryIndex
	scanner *packfile.Scanner
	loaded  map[int64]object
}

func newLocalObjects(s *store, progress func(int64)) *localObjects {
	return &localObjects{store: s, progress: progress, buffer: make([]byte, 32*units.KiB)}
}

// addFolder takes in a folder of objects, and those that it borrows from.
func (l *localObjects) addFolder(dir string, depth int) error {
	l.folders = append(l.folders, dir)
	items, err := os.ReadDir(filepath.Join(dir, "pack"))
	if err := ignoreMissing(err); err != nil {
		return err
	}
	for _, item := range items {
		if name, ok := strings.CutSuffix(item.Name(), ".idx"); ok {
			if err := l.addPack(filepath.Join(dir, "pack", name)); ignoreMissing(err) != nil {
				return err
			}
		}
	}
	for line := range strings.Lines(readLine(filepath.Join(dir, "info", "alternates"))) {
		if depth < maxIncludeDepth {
			if err := l.addFolder(configPath(dir, strings.TrimSpace(line)), depth+1); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *localObjects) addPack(name string) error {
	indexFile, err := os.Open(name + ".idx")
	if err != nil {
		return err
	}
	defer indexFile.Close()
	index := idxfile.NewMemoryIndex()
	if err := idxfile.NewDecoder(indexFile).Decode(index); err != nil {
		return damaged("%s: %w", indexFile.Name(), err)
	}
	file, err := os.Open(name + ".pack")
	if err != nil {
		return err
	}
	l.packs = append(l.packs, &localPack{file, index, packfile.NewScanner(file), map[int64]object{}})
	return nil
}

// find relies on the store to name each object by its content, so a damaged
// one counts as missing.
func (l *localObjects) find(id plumbing.Hash) (object, error) {
	if _, ok := l.store.objects[id]; !ok {
		if err := l.load(id); err != nil {
			return object{}, err
		}
		l.progress(l.store.end)
	}
	return l.store.find(id)
}

func (l *localObjects) load(id plumbing.Hash) error {
	for _, pack := range l.packs {
		if offset, err := pack.index.FindOffset(id); err == nil {
			_, err = l.loadPacked(pack, offset, 0)
			return err
		}
	}
	name := id.String()
	for _, dir := range l.folders {
		if err := l.loadLoose(filepath.Join(dir, name[:2], name[2:])); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

func (l *localObjects) loadLoose(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	reader, err := objfile.NewReader(file)
	if err != nil {
		return damaged("%s: %w", path, err)
	}
	defer reader.Close()
	kind, size, err := reader.Header()
	if err != nil {
		return damaged("%s: %w", path, err)
	}
	_, err = l.store.add(kind, size, func(w io.Writer) error {
		_, err := io.CopyBuffer(w, reader, l.buffer)
		return err
	})
	return err
}

func (l *localObjects) loadPacked(pack *localPack, offset int64, depth int) (object, error) {
	if o, ok := pack.loaded[offset]; ok {
		return o, nil
	}
	if depth > maxDeltaChain {
		return object{}, damaged("%s: deltas form a loop", pack.file.Name())
	}
	header, err := pack.scanner.SeekObjectHeader(offset)
	if err == nil && header.Type == plumbing.REFDeltaObject {
		header.OffsetReference, err = pack.index.FindOffset(header.Reference)
	}
	if err != nil {
		return object{}, damaged("%s: %w", pack.file.Name(), err)
	}
	o, err := l.store.addPacked(pack.scanner, header)
	if err == nil && o.kind.IsDelta() {
		var base object
		if base, err = l.loadPacked(pack, header.OffsetReference, depth+1); err == nil {
			o, err = l.store.patch(base, o)
		}
	}
	pack.loaded[offset] = o
	return o, err
}

// loadLike loads every object whose id starts with prefix.
func (l *localObjects) loadLike(prefix string) error {
	var names []string
	for _, dir := range l.folders {
		items, _ := os.ReadDir(filepath.Join(dir, prefix[:2])) // absent when all are packed
		for _, item := range items {
			names = append(names, prefix[:2]+item.Name())
		}
	}
	for _, pack := range l.packs {
		entries, err := pack.index.Entries()
		if err != nil {
			return err
		}
		for e, err := entries.Next(); err == nil; e, err = entries.Next() {
			if name := e.Hash.String(); strings.HasPrefix(name, prefix) {
				names = append(names, name)
			}
		}
	}
	for _, name := range names {
		if strings.HasPrefix(name, prefix) {
			if _, err := l.find(plumbing.NewHash(name)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *localObjects) close() {
	for _, pack := range l.packs {
		pack.file.Close()
	}
}
