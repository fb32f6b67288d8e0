package gitrepo

import (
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

const (
	// cacheSuffix carries the format's version, so a file of another format is a miss.
	cacheSuffix = ".objects1"

	maxCachedObjects = 1 << 22 // in one commit's file
	maxUnusedAge     = 30 * 24 * time.Hour
	maxUnusedBytes   = units.GiB
)

// A cachedObject is one record of a file's index.
type cachedObject struct{ Kind, Offset, Size int64 }

func (o cachedObject) liesBefore(end int64) bool {
	return o.Offset >= 0 && o.Size >= 0 && o.Size <= end-o.Offset
}

func (c Cache) path(commit string) string { return filepath.Join(string(c), commit+cacheSuffix) }

// Fetch is the package's Fetch, but takes a commit from the cache if it is
// there. One that is asked for by its full id then needs no network.
// Its submodules and LFS files come through the cache too.
func (c Cache) Fetch(ctx context.Context, request Request) (*Checkout, error) {
	checkout, err := c.openOrFetch(ctx, request.withDefaults())
	if err != nil {
		return nil, err
	}
	checkout.cache = c
	return checkout, nil
}

func (c Cache) openOrFetch(ctx context.Context, request Request) (*Checkout, error) {
	if revision := request.revision(); plumbing.IsHash(revision) {
		if checkout := c.open(ctx, request, revision); checkout != nil {
			return checkout, nil
		}
		return Fetch(ctx, request)
	}
	var cached *Checkout
	request.isCached = func(commit plumbing.Hash) bool {
		cached = c.open(ctx, request, commit.String())
		return cached != nil
	}
	checkout, err := Fetch(ctx, request)
	if cached != nil {
		return cached, nil
	}
	return checkout, err
}

// errCached ends a fetch whose ref has turned out to name a cached commit.
var errCached = errors.New("the commit is cached")

// open returns nil for a commit that is not wholly in the cache.
func (c Cache) open(ctx context.Context, request Request, commit string) *Checkout {
	file, err := os.Open(c.path(commit))
	if err != nil {
		return nil
	}
	checkout := &Checkout{
		request: request,
		file:    file,
		store:   newStore(ctx, file, request.Limits.Bytes),
		cached:  true,
	}
	if err := checkout.reload(ctx, plumbing.NewHash(commit), request.Limits); err != nil {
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
	for _, record := range index {
		if err := ctx.Err(); err != nil {
			return err
		}
		// A damaged kind needs no check of its own, since it gives a wrong id.
		o := object{kind: plumbing.ObjectType(record.Kind), offset: record.Offset, size: record.Size}
		hasher := plumbing.NewHasher(o.kind, o.size)
		if _, err := io.CopyBuffer(hasher, c.store.open(o), buffer); err != nil {
			return err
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
	if err != nil {
		return nil, err
	}
	if err := binary.Read(file, binary.BigEndian, &count); err != nil {
		return nil, err
	}
	recordSize := int64(binary.Size(cachedObject{}))
	if count < 0 || count > min(end/recordSize, maxCachedObjects) {
		return nil, damaged("the index is malformed")
	}

	index := make([]cachedObject, count)
	size := count * recordSize
	if err := binary.Read(io.NewSectionReader(file, end-size, size), binary.BigEndian, index); err != nil {
		return nil, err
	}
	for _, record := range index {
		if !record.liesBefore(end - size) {
			return nil, damaged("the index is malformed")
		}
	}
	return index, nil
}

func writeIndex(file *os.File, s *store) error {
	var index []cachedObject
	for _, o := range s.objects {
		index = append(index, cachedObject{Kind: int64(o.kind), Offset: o.offset, Size: o.size})
	}
	if err := binary.Write(file, binary.BigEndian, index); err != nil {
		return err
	}
	return binary.Write(file, binary.BigEndian, int64(len(index)))
}

// Keep closes a checkout, and puts its commit and its submodules in the cache.
// A failure costs only another fetch, so none is reported.
func (c Cache) Keep(checkout *Checkout) {
	var needs []string
	for _, submodule := range checkout.submodules {
		needs = append(needs, submodule.Commit)
		c.keepCommit(submodule)
	}
	c.keepCommit(checkout)
	_ = c.addNeeds(checkout.Commit, needs)
}

func (c Cache) keepCommit(checkout *Checkout) {
	if checkout.cached {
		checkout.Close()
		return
	}
	_ = c.add(checkout)
	_ = os.Remove(checkout.file.Name()) // still there unless it was renamed
}

// add completes and closes a checkout's temporary file, and moves or copies it into the cache.
func (c Cache) add(checkout *Checkout) error {
	file := checkout.file
	if err := writeIndex(file, checkout.store); err != nil {
		file.Close()
		return err
	}
	if err := file.Close(); err != nil {
		return err
	}
	if err := os.MkdirAll(string(c), home.DirMode); err != nil {
		return err
	}
	target := c.path(checkout.Commit)
	if err := os.Rename(file.Name(), target); err != nil {
		return copyFile(file.Name(), target)
	}
	return nil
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
	_, copyErr := io.Copy(target, source)
	closeErr := target.Close()
	if err := errors.Join(copyErr, closeErr); err != nil {
		_ = os.Remove(to)
		return err
	}
	return nil
}

// Prune deletes commits that are not wanted: those unused for a month, and the
// least recently used beyond 1 GiB. It does the same for LFS objects, and touches no
// other kind of file. What a wanted commit needs is wanted too.
func (c Cache) Prune(wanted map[string]bool) {
	entries, _ := os.ReadDir(string(c)) // the next change tries again
	c.lfs().Prune(wanted)
	needed := c.withNeeds(wanted)
	var unused []fs.FileInfo
	for _, entry := range entries {
		commit, hasSuffix := strings.CutSuffix(entry.Name(), cacheSuffix)
		isCommitFile := hasSuffix && plumbing.IsHash(commit) && entry.Type().IsRegular()
		if !isCommitFile || needed[commit] {
			continue
		}
		if info, err := entry.Info(); err == nil {
			unused = append(unused, info)
		}
	}
	slices.SortFunc(unused, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	var total int64
	for _, info := range unused {
		total += info.Size()
		if total > maxUnusedBytes || time.Since(info.ModTime()) > maxUnusedAge {
			commit := strings.TrimSuffix(info.Name(), cacheSuffix)
			_ = os.Remove(c.needsPath(commit))
			_ = os.Remove(c.path(commit))
		}
	}
}
