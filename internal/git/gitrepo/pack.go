package gitrepo

import (
	"io"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/packfile"

	"github.com/gce-pkg/gce/internal/text/units"
)

// An unpacker moves a pack into a store as it arrives.
type unpacker struct {
	store       *store
	commitsOnly bool
	resolved    map[int64]object     // whole objects, by offset in the pack
	skipped     map[int64]bool       // the offsets of what commitsOnly left out
	waiting     map[baseKey][]packed // deltas whose base has not come yet
}

// A baseKey names a delta's base, by one of its two fields.
type baseKey struct {
	id     plumbing.Hash
	offset int64
}

// packed is an object with its offset in the pack.
type packed struct {
	object
	packOffset int64
}

func newUnpacker(s *store, commitsOnly bool) *unpacker {
	return &unpacker{
		store:       s,
		commitsOnly: commitsOnly,
		resolved:    map[int64]object{},
		skipped:     map[int64]bool{},
		waiting:     map[baseKey][]packed{},
	}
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
		if err := u.resolve(header, o); err != nil {
			return err
		}
	}
	if _, err := scanner.Checksum(); err != nil {
		return damaged("%w", err)
	}
	return nil
}

// resolve makes a whole object of o, or keeps a delta until its base comes.
func (u *unpacker) resolve(header *packfile.ObjectHeader, o object) error {
	if !o.kind.IsDelta() {
		return u.addWhole(packed{object: o, packOffset: header.Offset})
	}
	base, ok := u.resolved[header.OffsetReference]
	if o.kind == plumbing.REFDeltaObject {
		base, ok = u.store.objects[header.Reference]
	}
	if !ok {
		key := baseKey{id: header.Reference, offset: header.OffsetReference}
		u.waiting[key] = append(u.waiting[key], packed{object: o, packOffset: header.Offset})
		return nil
	}
	whole, err := u.store.patch(base, o)
	if err != nil {
		return err
	}
	return u.addWhole(packed{object: whole, packOffset: header.Offset})
}

// addWhole records a whole object, and completes the deltas that came before it.
func (u *unpacker) addWhole(first packed) error {
	for queue := []packed{first}; len(queue) > 0; queue = queue[1:] {
		base := queue[0]
		u.resolved[base.packOffset] = base.object
		for _, key := range []baseKey{{id: base.id}, {offset: base.packOffset}} {
			for _, delta := range u.waiting[key] {
				whole, err := u.store.patch(base.object, delta.object)
				if err != nil {
					return err
				}
				queue = append(queue, packed{object: whole, packOffset: delta.packOffset})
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

// withFraming returns how large a pack of limit bytes may be: a little larger than files that do not compress.
func withFraming(limit int64) int64 {
	return max(limit, limit+limit/100+512*units.KiB) // the sum may overflow
}

// checkObjectCount refuses a pack by its header. That counts folders as well as
// files, so this is only a rough check before the lister's.
func checkObjectCount(count uint32, singleCommit bool, limits Limits) error {
	overLimit := int(count/2)-spareFolders > limits.Files
	if overLimit && (singleCommit || count > maxHistory) {
		return tooManyFiles(limits.Files)
	}
	return nil
}
