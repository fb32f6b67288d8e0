package gitrepo

import (
	"io"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/packfile"
)

// An unpacker moves a pack into a store as it arrives.
type unpacker struct {
	store       *store
	commitsOnly bool
	placed      map[int64]object // by offset in the pack
	skipped     map[int64]bool
	waiting     map[baseKey][]packed
}

// A baseKey names a delta's base, by one of its two fields.
type baseKey struct {
	id     plumbing.Hash
	offset int64
}

// packed is an object with its offset in the pack.
type packed struct {
	object
	at int64
}

func newUnpacker(s *store, commitsOnly bool) *unpacker {
	return &unpacker{s, commitsOnly, map[int64]object{}, map[int64]bool{}, map[baseKey][]packed{}}
}

// read unpacks count objects. A delta whose base never comes is left out, and
// shows up as a missing object if the commit needs it.
func (u *unpacker) read(scanner *packfile.Scanner, count uint32) error {
	for range count {
		header, err := scanner.NextObjectHeader()
		if err != nil {
			return damaged("%w", err)
		}
		isContent := header.Type == plumbing.BlobObject || header.Type == plumbing.TreeObject
		if u.commitsOnly && (isContent || u.skipped[header.OffsetReference]) {
			u.skipped[header.Offset] = true
			continue
		}
		o, err := u.store.addPacked(scanner, header)
		if err != nil {
			return err
		}
		if err := u.place(header, o); err != nil {
			return err
		}
	}
	if _, err := scanner.Checksum(); err != nil {
		return damaged("%w", err)
	}
	return nil
}

func (u *unpacker) place(header *packfile.ObjectHeader, o object) error {
	if !o.kind.IsDelta() {
		return u.settle(packed{o, header.Offset})
	}
	base, ok := u.placed[header.OffsetReference]
	if o.kind == plumbing.REFDeltaObject {
		base, ok = u.store.objects[header.Reference]
	}
	if !ok {
		key := baseKey{header.Reference, header.OffsetReference}
		u.waiting[key] = append(u.waiting[key], packed{o, header.Offset})
		return nil
	}
	whole, err := u.store.patch(base, o)
	if err != nil {
		return err
	}
	return u.settle(packed{whole, header.Offset})
}

// settle records a whole object, and completes the deltas that came before it.
func (u *unpacker) settle(first packed) error {
	for queue := []packed{first}; len(queue) > 0; queue = queue[1:] {
		base := queue[0]
		u.placed[base.at] = base.object
		for _, key := range []baseKey{{id: base.id}, {offset: base.at}} {
			for _, delta := range u.waiting[key] {
				whole, err := u.store.patch(base.object, delta.object)
				if err != nil {
					return err
				}
				queue = append(queue, packed{whole, delta.at})
			}
			delete(u.waiting, key)
		}
	}
	return nil
}

// addPacked stores the object whose header the scanner has just read.
func (s *store) addPacked(scanner *packfile.Scanner, header *packfile.ObjectHeader) (object, error) {
	return s.add(header.Type, header.Length, func(w io.Writer) error {
		_, _, err := scanner.NextObject(w)
		return err
	})
}
