package gitrepo

import (
	"bufio"
	"context"
	"errors"
	"io"
	"strconv"

	"github.com/go-git/go-git/v5/plumbing"
)

const (
	// maxPath is the longest path that every system can open.
	maxPath = 1024
	// spareFolders lets a low limit on files still allow for their folders.
	spareFolders = 1000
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
	content object
}

func (e entry) path() string { return e.parent + e.name }

func (e entry) is(kind uint64) bool { return e.mode&typeMask == kind }

// A lister lists a commit's entries, each folder before its contents. It counts
// an object as often as it is named, which is what stops a small repository
// that unpacks to a huge one.
type lister struct {
	store          *store
	find           finder
	limits         Limits
	entries        []entry
	files, folders int
	bytes          int64
}

func (l *lister) list(ctx context.Context, parent string, id plumbing.Hash) error {
	tree, err := l.findKind(id, plumbing.TreeObject)
	if err != nil {
		return err
	}
	reader := bufio.NewReaderSize(l.store.open(tree), 2*maxPath)
	for ctx.Err() == nil {
		if _, err := reader.Peek(1); errors.Is(err, io.EOF) {
			return nil
		}
		e, id, ok := readEntry(reader)
		if !ok {
			return damaged("tree %s is malformed", tree.id)
		}
		e.parent = parent
		if err := l.add(ctx, e, id); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (l *lister) add(ctx context.Context, e entry, id plumbing.Hash) (err error) {
	if len(e.parent)+len(e.name) > maxPath {
		return unsafePath(e.path(), "is too long a path")
	}
	if e.is(typeFolder) {
		if l.folders++; l.folders-spareFolders > l.limits.Files {
			return tooManyFiles(l.limits.Files)
		}
		l.entries = append(l.entries, e)
		return l.list(ctx, e.path()+"/", id)
	}
	if l.files++; l.files > l.limits.Files {
		return tooManyFiles(l.limits.Files)
	}
	if !e.is(typeSubmodule) {
		if e.content, err = l.findKind(id, plumbing.BlobObject); err != nil {
			return err
		}
	}
	if l.bytes += e.content.size; l.bytes > l.limits.Bytes {
		return tooManyBytes(l.limits.Bytes)
	}
	l.entries = append(l.entries, e)
	return nil
}

func (l *lister) findKind(id plumbing.Hash, kind plumbing.ObjectType) (object, error) {
	o, err := l.find(id)
	if err == nil && o.kind != kind {
		err = damaged("%s is not a %s", id, kind)
	}
	return o, err
}

// readEntry reads an octal mode, a space, a name, a zero byte and an id.
func readEntry(r *bufio.Reader) (e entry, id plumbing.Hash, ok bool) {
	mode, err := r.ReadSlice(' ')
	if err != nil {
		return e, id, false
	}
	if e.mode, err = strconv.ParseUint(string(mode[:len(mode)-1]), 8, 32); err != nil {
		return e, id, false
	}
	name, err := r.ReadSlice(0)
	if err != nil {
		return e, id, false
	}
	e.name = string(name[:len(name)-1])
	_, err = io.ReadFull(r, id[:])
	return e, id, err == nil
}
