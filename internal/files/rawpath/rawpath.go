// Package rawpath walks and stores paths that need not be UTF-8, as those of an old archive or
// repository are not. Package io/fs refuses such a path, and encoding/json changes it.
package rawpath

import (
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Dir returns the files below dir, for fs.WalkDir.
func Dir(dir string) fs.FS { return tree{plainFolder(dir)} }

// Root returns the files below root, for fs.WalkDir.
func Root(root *os.Root) fs.FS { return tree{root} }

// A folder has Stat so that a walk does not open its start, which may be a pipe.
type folder interface {
	Open(name string) (*os.File, error)
	Stat(name string) (fs.FileInfo, error)
}

type plainFolder string

func (f plainFolder) Open(name string) (*os.File, error) {
	return os.Open(filepath.Join(string(f), name))
}

func (f plainFolder) Stat(name string) (fs.FileInfo, error) {
	return os.Stat(filepath.Join(string(f), name))
}

type tree struct{ folder }

func (t tree) Open(name string) (fs.File, error) {
	file, err := t.folder.Open(name)
	if err != nil {
		return nil, err
	}
	return file, nil
}

// quotedPrefix starts the stored form of a path that is not UTF-8. No path has that byte.
const quotedPrefix = "\x00"

func encode(path string) string {
	if utf8.ValidString(path) {
		return path
	}
	return quotedPrefix + strconv.Quote(path)
}

func decode(stored string) string {
	quoted, isQuoted := strings.CutPrefix(stored, quotedPrefix)
	if !isQuoted {
		return stored
	}
	path, err := strconv.Unquote(quoted)
	if err != nil {
		return stored // it then names no file
	}
	return path
}

// List holds paths that JSON keeps exactly.
type List []string

// MarshalJSON implements json.Marshaler.
func (l List) MarshalJSON() ([]byte, error) {
	stored := make([]string, len(l))
	for i, path := range l {
		stored[i] = encode(path)
	}
	return json.Marshal(stored)
}

// UnmarshalJSON implements json.Unmarshaler.
func (l *List) UnmarshalJSON(data []byte) error {
	var stored []string
	if err := json.Unmarshal(data, &stored); err != nil {
		return err
	}
	*l = nil
	for _, path := range stored {
		*l = append(*l, decode(path))
	}
	return nil
}

// Map has paths for keys, which JSON keeps exactly.
type Map[V any] map[string]V

// MarshalJSON implements json.Marshaler.
func (m Map[V]) MarshalJSON() ([]byte, error) { return json.Marshal(convertKeys(m, encode)) }

// UnmarshalJSON implements json.Unmarshaler.
func (m *Map[V]) UnmarshalJSON(data []byte) error {
	var stored map[string]V
	if err := json.Unmarshal(data, &stored); err != nil {
		return err
	}
	*m = convertKeys(stored, decode)
	return nil
}

func convertKeys[V any](m map[string]V, convert func(string) string) map[string]V {
	converted := make(map[string]V, len(m))
	for key, value := range m {
		converted[convert(key)] = value
	}
	return converted
}
