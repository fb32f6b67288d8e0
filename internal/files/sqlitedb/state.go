package sqlitedb

import (
	"errors"
	"io/fs"
	"os"
)

// FileState is what can be told about a file without opening it.
type FileState struct {
	info    os.FileInfo // nil if the file cannot be examined
	missing bool
}

// StateOf returns the state of the file at path.
func StateOf(path string) FileState {
	info, err := os.Stat(path)
	if err != nil {
		return FileState{missing: errors.Is(err, fs.ErrNotExist)}
	}
	os.SameFile(info, info) // Windows looks a file's identity up by its path, at the first comparison
	return FileState{info: info}
}

// Equal reports whether the file was neither written nor replaced between two states.
func (s FileState) Equal(other FileState) bool {
	if s.info == nil || other.info == nil {
		return s == other
	}
	return s.isSameFile(other) && s.info.Size() == other.info.Size() && s.info.ModTime().Equal(other.info.ModTime())
}

func (s FileState) isSameFile(other FileState) bool { return os.SameFile(s.info, other.info) }

// isEmpty reports whether the file is missing or has no content. One that cannot be examined is not empty.
func (s FileState) isEmpty() bool {
	if s.info == nil {
		return s.missing
	}
	return s.info.Size() == 0
}
