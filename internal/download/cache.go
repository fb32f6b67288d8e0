package download

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/cachedir"
	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
)

// Cache is a folder of downloads, each named by its SHA-256. Any number of processes may share it.
// A file is hashed before each use, so one that a crash has damaged is merely a miss.
type Cache struct {
	Dir string

	patience patience // the zero value means defaultPatience
}

const (
	partialPrefix = "partial-"
	lockName      = "lock" // shared by those who fetch, and exclusive to Prune
)

func (c Cache) path(name string) string { return filepath.Join(c.Dir, name) }

func isSHA256(name string) bool {
	sum, err := hex.DecodeString(name)
	return err == nil && len(sum) == sha256.Size
}

// open returns a download's checked file, which it fetches if need be.
func (c Cache) open(ctx context.Context, d headerfile.Download, progress func(received, total int64)) (*os.File, error) {
	sum := strings.ToLower(d.SHA256)
	if !isSHA256(sum) {
		return nil, fault.Errorf("its sha256 %.80q is not 64 hexadecimal digits", d.SHA256).Kind(ErrChecksum)
	}
	release, err := filelock.Acquire(c.path(lockName), filelock.Shared)
	if err != nil {
		return nil, err
	}
	defer release()

	if !c.has(ctx, sum) {
		if err := c.add(ctx, d.URL, sum, progress); err != nil {
			return nil, err
		}
	}
	return os.Open(c.path(sum))
}

// has tells whether a download is there and whole.
func (c Cache) has(ctx context.Context, sum string) bool {
	file, err := os.Open(c.path(sum))
	if err != nil {
		return false
	}
	defer file.Close()
	_ = os.Chtimes(file.Name(), time.Time{}, time.Now()) // at worst it is pruned early

	content := readAhead(ctx, file)
	defer content.stop()
	hash := sha256.New()
	_, err = io.Copy(hash, content)
	return err == nil && hex.EncodeToString(hash.Sum(nil)) == sum
}

func (c Cache) add(ctx context.Context, address, sum string, progress func(received, total int64)) error {
	partial, err := os.CreateTemp(c.Dir, partialPrefix)
	if err != nil {
		return cannotStore(err)
	}
	defer func() { _ = os.Remove(partial.Name()) }() // still there unless it was renamed
	defer partial.Close()

	t := transfer{address: address, file: partial, hash: sha256.New(), progress: progress}
	if err := t.run(ctx, c.patience); err != nil {
		return err
	}
	if actual := hex.EncodeToString(t.hash.Sum(nil)); actual != sum {
		return checksumError(partial, sum, actual)
	}
	if err := partial.Close(); err != nil {
		return cannotStore(err)
	}
	err = os.Rename(partial.Name(), c.path(sum))
	if err != nil && c.has(ctx, sum) {
		return nil // Windows does not replace the copy that another process has just fetched and opened
	}
	return err
}

func checksumError(received io.ReaderAt, expected, actual string) error {
	mismatch := fault.Errorf("wrong checksum: expected sha256 %s, got %s", expected, actual).Kind(ErrChecksum)
	if strings.HasPrefix(http.DetectContentType(readHead(received)), "text/html") {
		return fault.Errorf("%w, and it looks like an HTML page", mismatch).
			WithHint("the address may be that of a web page, or the server or a proxy may want you to sign in")
	}
	return mismatch.WithHint("the file is not the one that the Headerfile names; tell the package's author")
}

func cannotStore(err error) error {
	return fault.Errorf("cannot store it: %w", err).WithHint("check that the disk has room, and that you may write there")
}

// Prune keeps the downloads with the given hashes, and of the others those that cachedir.Trim spares.
// It deletes what killed processes left. While another process fetches, it leaves all to the next call.
func (c Cache) Prune(keep []string) error {
	entries, err := home.ReadDir(c.Dir)
	if err != nil || len(entries) == 0 {
		return err
	}
	release, err := filelock.Acquire(c.path(lockName), filelock.Exclusive|filelock.NoWait)
	if errors.Is(err, filelock.ErrHeld) {
		return nil
	}
	if err != nil {
		return err
	}
	defer release()

	var unused []fs.FileInfo
	for _, entry := range entries {
		info, err := entry.Info()
		if err != nil {
			continue // its writer has finished since
		}
		name := entry.Name()
		isKept := slices.ContainsFunc(keep, func(sum string) bool { return strings.EqualFold(sum, name) })
		switch {
		case strings.HasPrefix(name, partialPrefix):
			_ = os.Remove(c.path(name)) // the next call tries again
		case isSHA256(name) && !isKept:
			unused = append(unused, info)
		}
	}
	cachedir.Trim(c.Dir, unused)
	return nil
}
