package gitrepo

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/gce-pkg/gce/internal/text/units"
)

// A store keeps git objects unpacked, end to end in one file, with only their
// positions in memory. go-git's own storage holds a delta's base and result in
// memory, which a few large files would exhaust.
type store struct {
	file    spool
	end     int64
	limit   int64 // for whole objects, and again for deltas
	used    struct{ whole, deltas int64 }
	objects map[plumbing.Hash]object
	writer  *bufio.Writer
}

// A spool is the file of a store, or memory in its place.
type spool interface {
	io.ReaderAt
	io.Writer
}

// An object is a range of bytes in a store. A delta has no id.
type object struct {
	id           plumbing.Hash
	kind         plumbing.ObjectType
	offset, size int64
}

// A finder returns an object, which is in the store from then on.
type finder func(plumbing.Hash) (object, error)

var errNoObject = errors.New("an object is missing")

func newStore(ctx context.Context, file spool, limit int64) *store {
	return &store{
		file:    file,
		limit:   limit,
		objects: map[plumbing.Hash]object{},
		writer:  bufio.NewWriterSize(cancellableWriter{ctx: ctx, to: file}, 32*units.KiB),
	}
}

// add stores the size bytes that fill writes. An object that would pass the
// limit is refused before any of it is unpacked.
func (s *store) add(kind plumbing.ObjectType, size int64, fill func(io.Writer) error) (object, error) {
	used := &s.used.whole
	if kind.IsDelta() {
		used = &s.used.deltas
	}
	if size < 0 || size > s.limit-*used {
		return object{}, tooManyBytes(s.limit)
	}
	*used += size

	hasher := plumbing.NewHasher(kind, size)
	exact := &exactWriter{to: io.MultiWriter(s.writer, hasher), left: size}
	if err := fill(exact); err != nil {
		return object{}, err
	}
	if exact.left != 0 {
		return object{}, damaged("an object is shorter than it claims")
	}
	if err := s.writer.Flush(); err != nil {
		return object{}, err
	}

	added := object{kind: kind, offset: s.end, size: size}
	s.end += size
	if !kind.IsDelta() {
		added.id = hasher.Sum()
		s.objects[added.id] = added
	}
	return added, nil
}

// reset drops every object, so that one that comes again is counted once.
func (s *store) reset() {
	s.used.whole = 0
	s.used.deltas = 0
	clear(s.objects)
}

func (s *store) find(id plumbing.Hash) (object, error) {
	found, ok := s.objects[id]
	if !ok {
		return object{}, damaged("%w: %s", errNoObject, id)
	}
	return found, nil
}

func (s *store) open(o object) *io.SectionReader {
	return io.NewSectionReader(s.file, o.offset, o.size)
}

// commitsWithPrefix lists the commits whose ids start with prefix.
func (s *store) commitsWithPrefix(prefix string) (ids []plumbing.Hash) {
	for id, o := range s.objects {
		if o.kind == plumbing.CommitObject && strings.HasPrefix(id.String(), prefix) {
			ids = append(ids, id)
		}
	}
	return ids
}

// target reads the id on the first line of a commit, which is its tree, or of
// a tag, which is what it marks.
func (s *store) target(o object) (plumbing.Hash, error) {
	head, err := io.ReadAll(io.LimitReader(s.open(o), 64))
	if err != nil {
		return plumbing.ZeroHash, err
	}
	line, _, _ := strings.Cut(string(head), "\n")
	_, id, _ := strings.Cut(line, " ")
	if !plumbing.IsHash(id) {
		return plumbing.ZeroHash, damaged("%s %s is malformed", o.kind, o.id)
	}
	return plumbing.NewHash(id), nil
}

// peel follows annotated tags from id to a commit.
func (s *store) peel(find finder, id plumbing.Hash) (object, error) {
	next := id
	for {
		o, err := find(next)
		switch {
		case errors.Is(err, errNoObject):
			return object{}, noCommit(id.String())
		case err != nil:
			return object{}, err
		case o.kind == plumbing.CommitObject:
			return o, nil
		case o.kind != plumbing.TagObject:
			return object{}, noCommit(id.String())
		}
		next, err = s.target(o)
		if err != nil {
			return object{}, err
		}
	}
}

// exactWriter refuses more bytes than an object claims to have.
type exactWriter struct {
	to   io.Writer
	left int64
}

func (w *exactWriter) Write(p []byte) (int, error) {
	w.left -= int64(len(p))
	if w.left < 0 {
		return 0, damaged("an object is longer than it claims")
	}
	return w.to.Write(p)
}

// cancellableWriter lets a cancellation through in the middle of a large file.
type cancellableWriter struct {
	ctx context.Context
	to  io.Writer
}

func (w cancellableWriter) Write(p []byte) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	return w.to.Write(p)
}

// memorySpool serves Resolve, which reads only commits and tags.
type memorySpool struct{ bytes.Buffer }

func (m *memorySpool) ReadAt(p []byte, offset int64) (int, error) {
	return bytes.NewReader(m.Bytes()).ReadAt(p, offset)
}
