package sqlitedb

import (
	"errors"
	"io/fs"
	"os"
	"time"
)

// FileState is what can be told about a file without opening it.
type FileState struct {
	path    string
	info    os.FileInfo // nil if the file cannot be examined
	missing bool
}

// StateOf returns the state of the file at path.
func StateOf(path string) FileState {
	info, err := os.Stat(path)
	if err != nil {
		return FileState{path: path, missing: errors.Is(err, fs.ErrNotExist)}
	}
	os.SameFile(info, info) // Windows looks a file's identity up by its path, at the first comparison
	return FileState{path: path, info: info}
}

// Equal reports whether the file was neither written nor replaced between two states.
func (s FileState) Equal(other FileState) bool {
	if s.info == nil || other.info == nil {
		return s == other
	}
	return s.isSameFile(other) && s.info.Size() == other.info.Size() && s.info.ModTime().Equal(other.info.ModTime())
}

// ShowsNextCommit reports whether any commit after the given time will change the state of a database's file.
// One may not if it goes to a write-ahead log, or if the file's time is too coarse to tell it from the last.
func (s FileState) ShowsNextCommit(after time.Time) bool {
	if s.info == nil {
		return false
	}
	resolution := 50 * time.Millisecond
	if s.info.ModTime().Nanosecond() == 0 {
		resolution = 2 * time.Second // as on FAT
	}
	return after.Sub(s.info.ModTime()) > resolution && !s.HasWAL()
}

// HasWAL reports whether a write-ahead log is beside the file now. Checkpoints then write the file without a commit.
func (s FileState) HasWAL() bool { return !StateOf(s.path + walSuffix).missing }

func (s FileState) isSameFile(other FileState) bool { return os.SameFile(s.info, other.info) }

// isEmpty reports whether the file is missing or has no content. One that cannot be examined is not empty.
func (s FileState) isEmpty() bool {
	if s.info == nil {
		return s.missing
	}
	return s.info.Size() == 0
}
