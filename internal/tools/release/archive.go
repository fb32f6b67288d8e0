package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io/fs"
	"time"
)

const (
	regularMode = 0o644
	programMode = 0o755
	folderMode  = 0o755
)

// A file is held in memory, so that no owner, umask or clock of the builder's reaches an archive.
type file struct {
	name string // with slashes
	mode fs.FileMode
	data []byte
}

func regularFile(name string, data []byte) file {
	return file{name: name, mode: regularMode, data: data}
}

func programFile(name string, data []byte) file {
	return file{name: name, mode: programMode, data: data}
}

// fileTime dates every file. Zip has no time before 1980.
func fileTime() time.Time { return time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC) }

// tarGz packs files, each after the folders that lead to it: dpkg makes none by itself.
func tarGz(files []file) ([]byte, error) {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	added := map[string]bool{}
	for _, f := range files {
		for _, folder := range parentFolders(f.name) {
			if added[folder] {
				continue
			}
			added[folder] = true
			if err := writeTarEntry(w, tar.TypeDir, file{name: folder, mode: folderMode}); err != nil {
				return nil, err
			}
		}
		if err := writeTarEntry(w, tar.TypeReg, f); err != nil {
			return nil, err
		}
	}
	if err := w.Close(); err != nil {
		return nil, err
	}
	return gzipped(b.Bytes())
}

// parentFolders returns "a/" and "a/b/" for "a/b/c".
func parentFolders(name string) []string {
	var folders []string
	for i, char := range name {
		if char == '/' {
			folders = append(folders, name[:i+1])
		}
	}
	return folders
}

func writeTarEntry(w *tar.Writer, kind byte, f file) error {
	header := &tar.Header{
		Typeflag: kind,
		Name:     f.name,
		Mode:     int64(f.mode),
		Size:     int64(len(f.data)),
		ModTime:  fileTime(),
		Uname:    "root",
		Gname:    "root",
		Format:   tar.FormatGNU,
	}
	if err := w.WriteHeader(header); err != nil {
		return err
	}
	_, err := w.Write(f.data)
	return err
}

func gzipped(data []byte) ([]byte, error) {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	if _, err := w.Write(data); err != nil {
		return nil, err
	}
	if err := w.Close(); err != nil {
		return nil, err
	}
	return b.Bytes(), nil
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
	if err := w.Close(); err != nil {
		return nil, err
	}
	return b.Bytes(), nil
}

// ar packs files in the format of ar(5), which is a .deb's outer layer.
func ar(files []file) []byte {
	const (
		headerFormat = "%-16s%-12d%-6d%-6d%-8o%-10d`\n" // name, time, owner, group, mode, size
		rootID       = 0
	)
	data := []byte("!<arch>\n")
	for _, f := range files {
		data = fmt.Appendf(data, headerFormat, f.name, fileTime().Unix(), rootID, rootID, f.mode, len(f.data))
		data = append(data, f.data...)
		// Each entry starts at an even offset.
		if len(data)%2 == 1 {
			data = append(data, '\n')
		}
	}
	return data
}
