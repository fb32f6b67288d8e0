package gitrepo

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/text/units"
)

// Cache is a folder of fetched commits, which any number of processes may share.
//
// A commit's file is its store, then where each object lies in that, then their
// number. No id is written down: reading hashes every object again, so a file
// that a crash has damaged is merely a miss, and none needs to be made durable.
type Cache string

// cacheSuffix carries the format's version. A release with another one misses.
const cacheSuffix = ".objects1"

type cachedObject struct{ Kind, Offset, Size int64 }

func (c Cache) path(commit string) string { return filepath.Join(string(c), commit+cacheSuffix) }

// Fetch is the package's Fetch, but takes a commit from the cache if it is
// there. One that is asked for by its full id then needs no network.
func (c Cache) Fetch(ctx context.Context, request Request) (*Checkout, error) {
	request = request.withDefaults()
	if revision := request.revision(); plumbing.IsHash(revision) {
		if checkout := c.open(ctx, request, revision); checkout != nil {
			return checkout, nil
		}
		return Fetch(ctx, request)
	}
	var cached *Checkout
	request.known = func(commit plumbing.Hash) bool {
		cached = c.open(ctx, request, commit.String())
		return cached != nil
	}
	checkout, err := Fetch(ctx, request)
	if cached != nil {
		return cached, nil
	}
	return checkout, err
}

// errKnown ends a fetch whose ref has turned out to name a cached commit.
var errKnown = errors.New("the commit is known")

// open returns nil for a commit that is not wholly in the cache.
func (c Cache) open(ctx context.Context, request Request, commit string) *Checkout {
	file, err := os.Open(c.path(commit))
	if err != nil {
		return nil
	}
	checkout := &Checkout{address: request.Address, file: file, store: newStore(ctx, file, request.Limits.Bytes), cached: true}
	if checkout.reload(ctx, plumbing.NewHash(commit), request.Limits) != nil {
		file.Close()
		return nil
	}
	_ = os.Chtimes(file.Name(), time.Time{}, time.Now()) // at worst it is pruned early
	return checkout
}

func (c *Checkout) reload(ctx context.Context, id plumbing.Hash, limits Limits) error {
	index, err := readIndex(c.file)
	if err != nil {
		return err
	}
	buffer := make([]byte, 64*units.KiB)
	for _, place := range index {
		o := object{kind: plumbing.ObjectType(place.Kind), offset: place.Offset, size: place.Size} //nolint:gosec // a wrong kind gives a wrong id
		hasher := plumbing.NewHasher(o.kind, o.size)
		if _, err := io.CopyBuffer(hasher, c.store.open(o), buffer); cmp.Or(err, ctx.Err()) != nil {
			return cmp.Or(err, ctx.Err())
		}
		o.id = hasher.Sum()
		c.store.objects[o.id] = o
	}
	commit, err := c.store.peel(c.store.find, id)
	if err != nil {
		return err
	}
	return c.list(ctx, commit, c.store.find, limits)
}

func readIndex(file *os.File) ([]cachedObject, error) {
	var count int64
	end, err := file.Seek(-int64(binary.Size(count)), io.SeekEnd)
	if err := cmp.Or(err, binary.Read(file, binary.BigEndian, &count)); err != nil {
		return nil, err
	}
	const mostObjects = 1 << 22
	each := int64(binary.Size(cachedObject{}))
	if count < 0 || count > min(end/each, mostObjects) {
		return nil, damaged("the index is malformed")
	}
	index := make([]cachedObject, count)
	return index, binary.Read(io.NewSectionReader(file, end-count*each, count*each), binary.BigEndian, index)
}

// Keep closes a checkout, and puts its commit in the cache. A failure costs
// only another fetch, so none is reported.
func (c Cache) Keep(checkout *Checkout) {
	if checkout.cached {
		checkout.Close()
		return
	}
	var index []cachedObject
	for _, o := range checkout.store.objects {
		index = append(index, cachedObject{int64(o.kind), o.offset, o.size})
	}
	file, target := checkout.file, c.path(checkout.Commit)
	defer func() { _ = os.Remove(file.Name()) }()
	if cmp.Or(
		binary.Write(file, binary.BigEndian, index), binary.Write(file, binary.BigEndian, int64(len(index))),
		file.Close(), os.MkdirAll(string(c), home.DirMode),
	) == nil && os.Rename(file.Name(), target) != nil {
		_ = copyFile(file.Name(), target)
	}
}

// copyFile serves a cache on another filesystem. It never writes into a file
// that is there, since another process may have checked that and be reading it.
func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	_ = os.Remove(to) // if it stays, the next line fails
	target, err := home.OpenFile(to, os.O_WRONLY|os.O_EXCL)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	if err = cmp.Or(err, target.Close()); err != nil {
		_ = os.Remove(to)
	}
	return err
}

// Prune deletes commits that are not wanted: those unused for a month, and the
// least recently used beyond 1 GiB. It touches no other kind of file.
func (c Cache) Prune(wanted map[string]bool) {
	const keepFor, keepBytes = 30 * 24 * time.Hour, units.GiB
	entries, _ := os.ReadDir(string(c)) // the next change tries again
	var spare []fs.FileInfo
	for _, entry := range entries {
		commit, ours := strings.CutSuffix(entry.Name(), cacheSuffix)
		if !ours || !plumbing.IsHash(commit) || wanted[commit] {
			continue
		}
		if info, err := entry.Info(); err == nil {
			spare = append(spare, info)
		}
	}
	slices.SortFunc(spare, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	var total int64
	for _, info := range spare {
		if total += info.Size(); total > keepBytes || time.Since(info.ModTime()) > keepFor {
			_ = os.Remove(filepath.Join(string(c), info.Name()))
		}
	}
}
