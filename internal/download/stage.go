package download

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha1" //nolint:gosec // git's ids are SHA-1
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"strconv"
)

const (
	// stageName is fixed, so that the next download clears what a killed one has left.
	stageName   = ".gce-download"
	unknownSize = -1
)

// A stage holds the files of one archive inside the package's folder, from where a rename puts each in place.
type stage struct {
	parent *os.Root
	dir    *os.Root
	count  int
	buffer []byte
}

type stagedFile struct {
	name   string // in the stage
	size   int64
	hash   string
	mode   fs.FileMode
	placed string // its first path in the package, once it has left the stage
}

func openStage(parent *os.Root) (*stage, error) {
	if err := parent.RemoveAll(stageName); err != nil {
		return nil, err
	}
	if err := parent.Mkdir(stageName, 0o755); err != nil {
		return nil, err
	}
	dir, err := parent.OpenRoot(stageName)
	if err != nil {
		return nil, err
	}
	return &stage{parent: parent, dir: dir, buffer: make([]byte, chunkSize)}, nil
}

func (s *stage) remove() {
	s.dir.Close()
	_ = s.parent.RemoveAll(stageName) // the next download tries again
}

// add stores a file's content. Of its mode, only whether it is executable is kept.
func (s *stage) add(ctx context.Context, content io.Reader, size int64, isExecutable executableRule) (*stagedFile, error) {
	s.count++
	staged := &stagedFile{name: strconv.Itoa(s.count), mode: 0o644}
	head, err := io.ReadAll(io.LimitReader(content, 4))
	if err != nil {
		return nil, err
	}
	if isExecutable(head) {
		staged.mode = 0o755
	}
	file, err := s.dir.OpenFile(staged.name, os.O_RDWR|os.O_CREATE|os.O_EXCL, staged.mode)
	if err != nil {
		return nil, err
	}
	err = s.fill(file, staged, io.MultiReader(bytes.NewReader(head), content), size)
	return staged, cmp.Or(err, file.Close(), ctx.Err())
}

// fill writes and hashes in one pass if it can. Git's id starts with the size, so without one it takes two.
func (s *stage) fill(file *os.File, staged *stagedFile, content io.Reader, size int64) (err error) {
	hashed := io.TeeReader(content, file)
	if size == unknownSize {
		size, err = io.Copy(file, content)
		if err != nil {
			return err
		}
		hashed = io.NewSectionReader(file, 0, size)
	}
	id := newBlobHash(size)
	staged.size, err = io.CopyBuffer(id, hashed, s.buffer)
	staged.hash = hex.EncodeToString(id.Sum(nil))
	return err
}

// place puts a file at a path of the package: by moving it the first time, and as a copy after that.
func (s *stage) place(staged *stagedFile, path string) error {
	if staged.placed == "" {
		staged.placed = path
		return s.parent.Rename(stageName+"/"+staged.name, path)
	}
	original, err := s.parent.Open(staged.placed)
	if err != nil {
		return err
	}
	defer original.Close()
	duplicate, err := s.parent.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, staged.mode)
	if err != nil {
		return err
	}
	_, err = io.Copy(duplicate, original)
	return errors.Join(err, duplicate.Close())
}

func newBlobHash(size int64) hash.Hash {
	id := sha1.New() //nolint:gosec // as above
	fmt.Fprintf(id, "blob %d\x00", size)
	return id
}

func linkHash(target string) string {
	id := newBlobHash(int64(len(target)))
	id.Write([]byte(target))
	return hex.EncodeToString(id.Sum(nil))
}
