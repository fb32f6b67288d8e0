package oplog

import (
	"encoding/binary"
	"errors"
	"io"
	"os"
	"sync"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
)

// spoolHeaderSize is the size of the number that begins a spool: how much of the rest is in the log already.
const spoolHeaderSize = 8

// spools keep a package's streams apart where there are no named pipes. The package appends
// each stream to a file beside the log, and whoever holds their locks copies them into the log.
type spools struct {
	log Log

	mu    sync.Mutex
	files []*os.File // none once closed
	tees  []io.Writer
}

// spoolPaths returns the spools of stdout and stderr.
func (l Log) spoolPaths() []string { return []string{l.Path + ".gce-stdout", l.Path + ".gce-stderr"} }

func (l Log) createSpools(tees []io.Writer) (*spools, error) {
	for _, path := range l.spoolPaths() {
		if err := os.WriteFile(path, make([]byte, spoolHeaderSize), home.FileMode); err != nil {
			l.removeSpools()
			return nil, err
		}
	}
	return l.openSpools(tees)
}

// openSpools fails if the log has no spools, or another process is copying them.
func (l Log) openSpools(tees []io.Writer) (*spools, error) {
	s := &spools{log: l, tees: tees}
	for _, path := range l.spoolPaths() {
		f, err := os.OpenFile(path, os.O_RDWR, 0)
		if err == nil {
			s.files = append(s.files, f)
			err = filelock.Lock(f, filelock.Exclusive|filelock.NoWait)
		}
		if err != nil {
			s.close()
			return nil, err
		}
	}
	return s, nil
}

func (l Log) removeSpools() {
	for _, path := range l.spoolPaths() {
		_ = os.Remove(path) // most logs have none
	}
}

// collect copies the spools that nobody else is copying, trims the log, and returns the size that it had.
func (l Log) collect() (size int64) {
	if s, err := l.openSpools([]io.Writer{io.Discard, io.Discard}); err == nil {
		s.copyPending()
		s.close()
	}
	return l.trim()
}

// copyPending copies what the spools have gained. What cannot be stored is dropped.
func (s *spools) copyPending() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.files) == 0 {
		return
	}
	log, err := os.OpenFile(s.log.Path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return
	}
	defer log.Close()
	for i, f := range s.files {
		_ = copySpool(io.MultiWriter(s.tees[i], log), f)
	}
}

// copySpool copies the new part of a spool. It empties one that has
// passed the log's limit, and what the package writes meanwhile may be lost.
func copySpool(w io.Writer, spool *os.File) error {
	info, err := spool.Stat()
	if err != nil {
		return err
	}
	var header [spoolHeaderSize]byte
	if _, err := spool.ReadAt(header[:], 0); err != nil {
		return err
	}
	size := info.Size() - spoolHeaderSize
	copied := int64(binary.BigEndian.Uint64(header[:]))
	if copied < 0 || copied > size {
		copied = 0 // the package has truncated the file itself
	}
	if copied == size {
		return nil
	}

	_, copyErr := io.Copy(w, io.NewSectionReader(spool, spoolHeaderSize+copied, size-copied))
	copied = size
	if size > MaxSize {
		if err := spool.Truncate(spoolHeaderSize); err == nil {
			copied = 0
		}
	}
	binary.BigEndian.PutUint64(header[:], uint64(copied))
	_, err = spool.WriteAt(header[:], 0)
	return errors.Join(copyErr, err)
}

func (s *spools) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, f := range s.files {
		filelock.Unlock(f)
	}
	closeAll(s.files)
	s.files = nil
}
