package lfs

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/files/cachedir"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/text/units"
)

// Cache is a folder of objects, which any number of processes may share.
//
// It has a file for each object, named by its OID, and for each commit a list
// of the OIDs that it needs. An object is hashed before each use, so one that a
// crash has damaged is merely a miss.
type Cache string

const (
	listSuffix    = ".oids"
	partialPrefix = "partial-"

	maxPartialAge = 24 * time.Hour
)

var errMismatch = errors.New("what was received does not match the size and SHA-256 of its pointer")

func (c Cache) path(name string) string { return filepath.Join(string(c), name) }

// Open opens an object that Fetch has just checked.
func (c Cache) Open(pointer Pointer) (io.ReadCloser, error) {
	if pointer.Size == 0 {
		return io.NopCloser(strings.NewReader("")), nil
	}
	return os.Open(c.path(pointer.OID))
}

// has tells whether the object is there and whole.
func (c Cache) has(ctx context.Context, pointer Pointer) bool {
	if pointer.Size == 0 {
		return true // no server stores the empty file
	}
	file, err := os.Open(c.path(pointer.OID))
	if err != nil {
		return false
	}
	defer file.Close()
	_ = os.Chtimes(file.Name(), time.Time{}, time.Now()) // at worst it is pruned early
	return copyChecked(ctx, io.Discard, file, pointer) == nil
}

// add stores content if it is the pointer's object.
func (c Cache) add(ctx context.Context, pointer Pointer, content io.Reader) error {
	if err := os.MkdirAll(string(c), home.DirMode); err != nil {
		return err
	}
	partial, err := os.CreateTemp(string(c), partialPrefix)
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(partial.Name()) }() // still there unless it was renamed

	copyErr := copyChecked(ctx, partial, content, pointer)
	closeErr := partial.Close()
	if err := errors.Join(copyErr, closeErr); err != nil {
		return err
	}
	return os.Rename(partial.Name(), c.path(pointer.OID))
}

// addFrom copies an object out of a folder that git-lfs has filled.
func (c Cache) addFrom(ctx context.Context, storage string, pointer Pointer) error {
	path := filepath.Join(storage, "objects", pointer.OID[:2], pointer.OID[2:4], pointer.OID)
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return errMismatch // opening a pipe would block
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return c.add(ctx, pointer, file)
}

// copyChecked reads at most one byte more than the pointer promises.
func copyChecked(ctx context.Context, dst io.Writer, src io.Reader, pointer Pointer) error {
	hash := sha256.New()
	limited := io.LimitReader(src, pointer.Size+1)
	var size int64
	for ctx.Err() == nil {
		copied, err := io.CopyN(io.MultiWriter(dst, hash), limited, 4*units.MiB)
		size += copied
		if errors.Is(err, io.EOF) {
			if size != pointer.Size || hex.EncodeToString(hash.Sum(nil)) != pointer.OID {
				return errMismatch
			}
			return nil
		}
		if err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// record adds the files' objects to the commit's list.
func (c Cache) record(commit string, files []File) error {
	path := c.path(commit + listSuffix)
	listed := map[string]bool{}
	readList(path, listed)

	var added strings.Builder
	for _, file := range files {
		if !listed[file.Pointer.OID] {
			// The line feed comes first, to end a line that a crash has cut short.
			added.WriteString("\n" + file.Pointer.OID)
		}
	}
	if added.Len() == 0 {
		return nil
	}

	list, err := home.OpenFile(path, os.O_WRONLY|os.O_APPEND)
	if err != nil {
		return err
	}
	_, writeErr := list.WriteString(added.String())
	return errors.Join(writeErr, list.Close())
}

func readList(path string, oids map[string]bool) {
	list, _ := os.ReadFile(path) // most commits have none
	for oid := range strings.FieldsSeq(string(list)) {
		oids[oid] = true
	}
}

// Prune keeps the objects of the wanted commits. Of the others it deletes those
// unused for a month, and the least recently used beyond 1 GiB. It touches no
// other kind of file.
func (c Cache) Prune(wantedCommits map[string]bool) {
	entries, _ := os.ReadDir(string(c)) // the next change tries again
	var objects []fs.FileInfo
	needed := map[string]bool{}
	for _, entry := range entries {
		info, err := entry.Info()
		if err != nil || !info.Mode().IsRegular() {
			continue
		}
		name := entry.Name()
		age := time.Since(info.ModTime())
		commit, hasSuffix := strings.CutSuffix(name, listSuffix)
		isList := hasSuffix && isHex(commit)
		switch {
		case isOID(name):
			objects = append(objects, info)
		case isList && wantedCommits[commit]:
			readList(c.path(name), needed)
		case isList && age > cachedir.MaxUnusedAge, strings.HasPrefix(name, partialPrefix) && age > maxPartialAge:
			_ = os.Remove(c.path(name))
		}
	}
	cachedir.Trim(string(c), slices.DeleteFunc(objects, func(info fs.FileInfo) bool { return needed[info.Name()] }))
}
