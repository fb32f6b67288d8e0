package gitrepo

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/index"
)

// endOfFile is what nextByte returns after the last byte.
const endOfFile = -1

// Edited lists the committed files that are now different or gone. A file that
// git converted on checkout, to CRLF or from an LFS pointer, is not edited.
func (w *WorkTree) Edited(ctx context.Context) ([]string, error) {
	skipped := w.skippedByCheckout()
	var names []string
	for _, e := range w.committed {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if e.is(typeFolder) || e.is(typeSubmodule) || skipped[path.Join(w.Subfolder, e.path())] {
			continue
		}
		same, err := w.matchesCommit(e)
		if err != nil {
			return nil, fmt.Errorf("cannot compare %s with HEAD: %w", e.path(), err)
		}
		if !same {
			names = append(names, e.path())
		}
	}
	return names, nil
}

// skippedByCheckout returns the files that a sparse checkout leaves out, by their path from the root.
// go-git cannot read every index, and then all files are compared.
func (w *WorkTree) skippedByCheckout() map[string]bool {
	file, err := os.Open(filepath.Join(w.gitDir.own, "index"))
	if err != nil {
		return nil
	}
	defer file.Close()
	var staged index.Index
	if err := index.NewDecoder(bufio.NewReader(file)).Decode(&staged); err != nil {
		return nil
	}

	skipped := map[string]bool{}
	for _, e := range staged.Entries {
		if e.SkipWorktree {
			skipped[e.Name] = true
		}
	}
	return skipped
}

func (w *WorkTree) matchesCommit(e entry) (bool, error) {
	file := filepath.Join(w.Dir, e.path())
	info, err := os.Lstat(file)
	if err != nil {
		return false, nil //nolint:nilerr // a file that is gone counts as edited
	}
	isLink := info.Mode()&fs.ModeSymlink != 0
	if !isLink && !info.Mode().IsRegular() {
		return false, nil
	}

	hash, err := HashFile(file)
	if err != nil {
		return false, err
	}
	sameContent := hash == e.id.String()
	if isLink {
		return sameContent && e.is(typeLink), nil
	}
	if sameContent {
		return true, nil
	}
	return w.isConversionOf(file, e.id)
}

// isConversionOf reports whether a file is what git makes of a blob on checkout:
// the data that an LFS pointer stands for, or the same text with other line ends.
func (w *WorkTree) isConversionOf(name string, id plumbing.Hash) (bool, error) {
	blob, err := findKind(w.objects.find, id, plumbing.BlobObject)
	if err != nil {
		return false, err
	}
	committed := bufio.NewReader(w.objects.store.open(blob))
	file, err := os.Open(name)
	if err != nil {
		return false, err
	}
	defer file.Close()

	lfsHash := sha256.New()
	size, err := io.Copy(lfsHash, file)
	if err != nil {
		return false, err
	}
	lfsLine := fmt.Appendf(nil, "\noid sha256:%x\n", lfsHash.Sum(nil))
	start, _ := committed.Peek(maxLFSPointer) // a shorter blob is no error
	if bytes.Contains(start, lfsLine) {
		return true, nil
	}
	return equalIgnoringLineEnds(committed, bufio.NewReader(io.NewSectionReader(file, 0, size)))
}

func equalIgnoringLineEnds(a, b *bufio.Reader) (bool, error) {
	for {
		fromA, err := nextByte(a)
		if err != nil {
			return false, err
		}
		fromB, err := nextByte(b)
		if err != nil {
			return false, err
		}
		if fromA != fromB {
			return false, nil
		}
		if fromA == endOfFile {
			return true, nil
		}
	}
}

// nextByte returns a byte or endOfFile. It reads CRLF as LF.
func nextByte(r *bufio.Reader) (int, error) {
	if pair, _ := r.Peek(2); string(pair) == "\r\n" {
		_, _ = r.Discard(1) // it is in the buffer
	}
	b, err := r.ReadByte()
	if errors.Is(err, io.EOF) {
		return endOfFile, nil
	}
	return int(b), err
}
