package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io/fs"
	"time"
)

const (
	plainMode   = 0o644
	programMode = 0o755
	folderMode  = 0o755
)

// A file is held in memory, so that no owner, umask or clock of the builder's reaches an archive.
type file struct {
	name string // with slashes
	mode fs.FileMode
	data []byte
}

// fileTime dates every file. Zip has no time before 1980.
func fileTime() time.Time { return time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC) }

// tarGz packs files, each after the folders that lead to it: dpkg makes none by itself.
func tarGz(files []file) ([]byte, error) {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	add := func(kind byte, f file) error {
		err := w.WriteHeader(&tar.Header{
			Typeflag: kind, Name: f.name, Mode: int64(f.mode), Size: int64(len(f.data)),
			ModTime: fileTime(), Uname: "root", Gname: "root", Format: tar.FormatGNU,
		})
		if err == nil {
			_, err = w.Write(f.data)
		}
		return err
	}
	added := map[string]bool{}
	for _, f := range files {
		for i, char := range f.name {
			if folder := f.name[:i+1]; char == '/' && !added[folder] {
				added[folder] = true
				if err := add(tar.TypeDir, file{name: folder, mode: folderMode}); err != nil {
					return nil, err
				}
			}
		}
		if err := add(tar.TypeReg, f); err != nil {
			return nil, err
		}
	}
	if err := w.Close(); err != nil {
		return nil, err
	}
	return gzipped(b.Bytes())
}

func gzipped(data []byte) ([]byte, error) {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, err := w.Write(data)
	err = errors.Join(err, w.Close())
	return b.Bytes(), err
}

func zipped(files []file) ([]byte, error) {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for _, f := range files {
		header := &zip.FileHeader{Name: f.name, Method: zip.Deflate, Modified: fileTime()}
		header.SetMode(f.mode)
		entry, err := w.CreateHeader(header)
		if err != nil {
			return nil, err
		}
		if _, err := entry.Write(f.data); err != nil {
			return nil, err
		}
	}
	err := w.Close()
	return b.Bytes(), err
}

// ar packs files in the format of ar(5), which is a .deb's outer layer.
func ar(files []file) []byte {
	data := []byte("!<arch>\n")
	for _, f := range files {
		const root = 0
		data = fmt.Appendf(data, "%-16s%-12d%-6d%-6d%-8o%-10d`\n", f.name, fileTime().Unix(), root, root, f.mode, len(f.data))
		if data = append(data, f.data...); len(data)%2 == 1 {
			data = append(data, '\n')
		}
	}
	return data
}
