package gitrepo

import (
	"bufio"
	"context"
	"errors"
	"io"
	"strconv"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/gce-pkg/gce/internal/files/treerules"
)

// The types of a tree's entries, in the high bits of their modes.
const (
	typeMask      = 0o170000
	typeFolder    = 0o040000
	typeLink      = 0o120000
	typeSubmodule = 0o160000
)

// An entry is one item of a commit. Its name is as the repository has it, and
// may be anything until Extract has checked it.
type entry struct {
	parent  string // "" or ending in a slash
	name    string
	mode    uint64
	id      plumbing.Hash
	content object // set by a lister, for a file or link
}

func (e entry) path() string { return e.parent + e.name }

func (e entry) is(kind uint64) bool { return e.mode&typeMask == kind }

// A lister lists a commit's entries, each folder before its contents. It counts
// an object as often as it is named, which is what stops a small repository
// that unpacks to a huge one.
type lister struct {
	store   *store
	find    finder
	size    tally
	entries []entry
}

func (l *lister) list(ctx context.Context, parent string, id plumbing.Hash) error {
	return l.store.eachEntry(ctx, l.find, id, func(e entry) error {
		e.parent = parent
		if len(e.parent)+len(e.name) > treerules.MaxPath {
			return unsafePath(e.path(), "is too long a path")
		}
		if e.is(typeFolder) {
			return l.addFolder(ctx, e)
		}
		return l.addFile(e)
	})
}

func (l *lister) addFolder(ctx context.Context, e entry) error {
	if err := l.size.addFolder(); err != nil {
		return err
	}
	l.entries = append(l.entries, e)
	return l.list(ctx, e.path()+"/", e.id)
}

// addFile adds a file, link or submodule.
func (l *lister) addFile(e entry) error {
	if !e.is(typeSubmodule) {
		content, err := findKind(l.find, e.id, plumbing.BlobObject)
		if err != nil {
			return err
		}
		e.content = content
	}
	if err := l.size.addFile(e.content.size); err != nil {
		return err
	}
	l.entries = append(l.entries, e)
	return nil
}

// eachEntry calls visit with the mode, name and id of each entry of a tree.
func (s *store) eachEntry(ctx context.Context, find finder, id plumbing.Hash, visit func(entry) error) error {
	tree, err := findKind(find, id, plumbing.TreeObject)
	if err != nil {
		return err
	}
	reader := bufio.NewReaderSize(s.open(tree), 2*treerules.MaxPath)
	for ctx.Err() == nil {
		if _, err := reader.Peek(1); errors.Is(err, io.EOF) {
			return nil
		}
		e, err := readEntry(reader)
		if err != nil {
			return damaged("tree %s is malformed", tree.id)
		}
		if err := visit(e); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// findKind returns an object that has to be of the given kind.
func findKind(find finder, id plumbing.Hash, kind plumbing.ObjectType) (object, error) {
	o, err := find(id)
	if err != nil {
		return object{}, err
	}
	if o.kind != kind {
		return object{}, damaged("%s is not a %s", id, kind)
	}
	return o, nil
}

// readEntry reads an octal mode, a space, a name, a zero byte and an id.
func readEntry(r *bufio.Reader) (entry, error) {
	octal, err := readField(r, ' ')
	if err != nil {
		return entry{}, err
	}
	mode, err := strconv.ParseUint(octal, 8, 32)
	if err != nil {
		return entry{}, err
	}
	name, err := readField(r, 0)
	if err != nil {
		return entry{}, err
	}
	var id plumbing.Hash
	if _, err := io.ReadFull(r, id[:]); err != nil {
		return entry{}, err
	}
	return entry{name: name, mode: mode, id: id}, nil
}

// readField returns the text before a delimiter. Unlike ReadString, it fails on more than r's buffer holds.
func readField(r *bufio.Reader, delimiter byte) (string, error) {
	field, err := r.ReadSlice(delimiter)
	if err != nil {
		return "", err
	}
	return string(field[:len(field)-1]), nil
}
