package publish

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/filemode"
	"github.com/go-git/go-git/v5/plumbing/object"

	"github.com/gce-pkg/gce/internal/text/units"
)

// edited lists the package's committed files that are now different or gone.
//
// go-git's own status would read the whole repository, and take each file
// that git has converted, to CRLF or from an LFS pointer, for an edit.
func (w *workTree) edited(ctx context.Context) (names []string, err error) {
	sparse := w.leftOutByCheckout()
	walker := object.NewTreeWalker(w.tree, true, nil)
	defer walker.Close()
	for ctx.Err() == nil {
		name, entry, err := walker.Next()
		if errors.Is(err, io.EOF) {
			return names, nil
		} else if err != nil {
			return nil, fmt.Errorf("cannot read HEAD: %w", err)
		}
		if !entry.Mode.IsFile() || sparse[path.Join(w.subfolder, name)] {
			continue
		}
		if same, err := w.unchanged(name, entry); err != nil {
			return nil, fmt.Errorf("cannot compare %s with HEAD: %w", name, err)
		} else if !same {
			names = append(names, name)
		}
	}
	return nil, ctx.Err()
}

// leftOutByCheckout returns the files that git was told not to look at, by their path from the root.
func (w *workTree) leftOutByCheckout() map[string]bool {
	index, err := w.storage.Index()
	if err != nil {
		return nil // go-git cannot read every index; then all files are compared
	}
	skipped := map[string]bool{}
	for _, entry := range index.Entries {
		if entry.SkipWorktree {
			skipped[entry.Name] = true
		}
	}
	return skipped
}

func (w *workTree) unchanged(name string, entry object.TreeEntry) (bool, error) {
	file := filepath.Join(w.dir, name)
	if target, err := os.Readlink(file); err == nil {
		hash := plumbing.ComputeHash(plumbing.BlobObject, []byte(filepath.ToSlash(target)))
		return entry.Mode == filemode.Symlink && hash == entry.Hash, nil
	}
	info, err := os.Lstat(file)
	if err != nil || !info.Mode().IsRegular() {
		return false, nil // to be gone is an edit
	}
	f, err := os.Open(file)
	if err != nil {
		return false, err
	}
	defer f.Close()
	gitHash, lfsHash := plumbing.NewHasher(plumbing.BlobObject, info.Size()), sha256.New()
	if _, err := io.Copy(io.MultiWriter(gitHash, lfsHash), f); err != nil || gitHash.Sum() == entry.Hash {
		return err == nil, err
	}

	blob, err := object.GetBlob(w.storage, entry.Hash)
	if err != nil {
		return false, err
	}
	content, err := blob.Reader()
	if err != nil {
		return false, err
	}
	defer content.Close()
	committed := bufio.NewReader(content)
	if start, _ := committed.Peek(units.KiB); bytes.Contains(start, fmt.Appendf(nil, "\noid sha256:%x\n", lfsHash.Sum(nil))) {
		return true, nil
	}
	return sameButForLineEnds(committed, bufio.NewReader(io.NewSectionReader(f, 0, info.Size())))
}

func sameButForLineEnds(a, b *bufio.Reader) (bool, error) {
	for {
		x, errX := nextByte(a)
		y, errY := nextByte(b)
		switch {
		case errX != nil && !errors.Is(errX, io.EOF):
			return false, errX
		case errY != nil && !errors.Is(errY, io.EOF):
			return false, errY
		case errX != nil || errY != nil || x != y:
			return errX != nil && errY != nil, nil
		}
	}
}

// nextByte reads CRLF as LF.
func nextByte(r *bufio.Reader) (byte, error) {
	if pair, _ := r.Peek(2); string(pair) == "\r\n" {
		_, _ = r.Discard(1) // it is in the buffer
	}
	return r.ReadByte()
}
