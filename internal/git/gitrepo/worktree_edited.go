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
	"path/filepath"
	"slices"
)

// endOfFile is what nextByte returns after the last byte.
const endOfFile = -1

// Edited lists, in order, the committed files that are now different or gone, and the submodules that are at another
// commit. A file that git converted on checkout, to CRLF or from an LFS pointer, is not edited.
func (w *WorkTree) Edited(ctx context.Context) ([]string, error) {
	files, err := w.editedFiles(ctx)
	if err != nil {
		return nil, err
	}
	inSubmodules, err := w.editedInSubmodules(ctx)
	if err != nil {
		return nil, err
	}
	names := slices.Concat(files, inSubmodules)
	slices.Sort(names)
	return names, nil
}

func (w *WorkTree) editedFiles(ctx context.Context) ([]string, error) {
	candidates, err := w.reader.possiblyEdited(ctx, w.committed)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, name := range candidates {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		e, committed := w.committed[name]
		if !committed || e.is(typeFolder) || e.is(typeSubmodule) {
			continue
		}
		same, err := w.matchesCommit(ctx, e)
		if err != nil {
			return nil, fmt.Errorf("cannot compare %s with HEAD: %w", name, err)
		}
		if !same {
			names = append(names, name)
		}
	}
	return names, nil
}

func (w *WorkTree) editedInSubmodules(ctx context.Context) ([]string, error) {
	var names []string
	for folder, submodule := range w.submodules {
		if submodule.Commit != w.committed[folder].id.String() {
			names = append(names, folder)
			continue
		}
		inner, err := submodule.Edited(ctx)
		if err != nil {
			return nil, err
		}
		names = append(names, prefixWith(folder, inner)...)
	}
	return names, nil
}

func (w *WorkTree) matchesCommit(ctx context.Context, e entry) (bool, error) {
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

	var converted bool
	err = w.reader.readBlob(ctx, e.id, func(blob io.Reader) (err error) {
		converted, err = isConversionOf(file, blob)
		return err
	})
	if err != nil {
		return false, err
	}
	return converted, nil
}

// isConversionOf reports whether a file is what git makes of a blob on checkout:
// the data that an LFS pointer stands for, or the same text with other line ends.
func isConversionOf(name string, blob io.Reader) (bool, error) {
	committed := bufio.NewReader(blob)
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
