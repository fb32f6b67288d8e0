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
	loaded  map[int64]object // by offset in the pack
}

func newLocalObjects(s *store, progress func(int64)) *localObjects {
	return &localObjects{store: s, progress: progress, buffer: make([]byte, 32*units.KiB)}
}

// addRepository makes a repository's objects available.
func (l *localObjects) addRepository(repo gitDir) error {
	return l.addFolder(filepath.Join(repo.common, "objects"), 0)
}

// addFolder adds a folder of objects and its alternates, the folders that it borrows from.
func (l *localObjects) addFolder(dir string, depth int) error {
	l.folders = append(l.folders, dir)
	if err := l.addPacks(filepath.Join(dir, "pack")); err != nil {
		return err
	}
	if depth >= maxIncludeDepth {
		return nil
	}
	for line := range strings.Lines(readTrimmed(filepath.Join(dir, "info", "alternates"))) {
		if err := l.addFolder(configPath(dir, strings.TrimSpace(line)), depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (l *localObjects) addPacks(dir string) error {
	items, err := os.ReadDir(dir)
	if err != nil {
		return ignoreMissing(err)
	}
	for _, item := range items {
		name, isIndex := strings.CutSuffix(item.Name(), ".idx")
		if !isIndex {
			continue
		}
		// git may remove a pack at any time, when it repacks.
		if err := ignoreMissing(l.addPack(filepath.Join(dir, name))); err != nil {
			return err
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
	l.packs = append(l.packs, &localPack{
		file:    file,
		index:   index,
		scanner: packfile.NewScanner(file),
		loaded:  map[int64]object{},
	})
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
	header, err := pack.headerAt(offset)
	if err != nil {
		return object{}, damaged("%s: %w", pack.file.Name(), err)
	}
	o, err := l.store.addPacked(pack.scanner, header)
	if err != nil {
		return object{}, err
	}

	if o.kind.IsDelta() {
		base, err := l.loadPacked(pack, header.OffsetReference, depth+1)
		if err != nil {
			return object{}, err
		}
		o, err = l.store.patch(base, o)
		if err != nil {
			return object{}, err
		}
	}
	pack.loaded[offset] = o
	return o, nil
}

// headerAt reads an object's header. For either kind of delta, OffsetReference says where the base is.
func (p *localPack) headerAt(offset int64) (*packfile.ObjectHeader, error) {
	header, err := p.scanner.SeekObjectHeader(offset)
	if err != nil {
		return nil, err
	}
	if header.Type == plumbing.REFDeltaObject {
		header.OffsetReference, err = p.index.FindOffset(header.Reference)
		if err != nil {
			return nil, err
		}
	}
	return header, nil
}

// loadWithPrefix loads every object whose id starts with prefix.
func (l *localObjects) loadWithPrefix(prefix string) error {
	ids := l.looseWithPrefix(prefix)
	for _, pack := range l.packs {
		packed, err := pack.idsWithPrefix(prefix)
		if err != nil {
			return err
		}
		ids = append(ids, packed...)
	}
	for _, id := range ids {
		if _, err := l.find(id); err != nil {
			return err
		}
	}
	return nil
}

func (l *localObjects) looseWithPrefix(prefix string) []plumbing.Hash {
	var ids []plumbing.Hash
	for _, dir := range l.folders {
		items, _ := os.ReadDir(filepath.Join(dir, prefix[:2])) // absent when all are packed
		for _, item := range items {
			if id := prefix[:2] + item.Name(); strings.HasPrefix(id, prefix) {
				ids = append(ids, plumbing.NewHash(id))
			}
		}
	}
	return ids
}

func (p *localPack) idsWithPrefix(prefix string) ([]plumbing.Hash, error) {
	entries, err := p.index.Entries()
	if err != nil {
		return nil, err
	}
	var ids []plumbing.Hash
	for {
		e, err := entries.Next()
		if errors.Is(err, io.EOF) {
			return ids, nil
		}
		if err != nil {
			return nil, err
		}
		if strings.HasPrefix(e.Hash.String(), prefix) {
			ids = append(ids, e.Hash)
		}
	}
}

func (l *localObjects) close() {
	for _, pack := range l.packs {
		pack.file.Close()
	}
}
