package download

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/rawpath"
)

func newCache(t testing.TB) Cache {
	return Cache{Dir: t.TempDir(), patience: patience{silence: time.Minute, firstPause: time.Millisecond}}
}

func sumOf(content []byte) string { return fmt.Sprintf("%x", sha256.Sum256(content)) }

// served returns a download of content, which the handler is to serve.
func served(t *testing.T, content []byte, handler http.HandlerFunc) headerfile.Download {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return headerfile.Download{URL: server.URL + "/tool?signature=secret", SHA256: sumOf(content)}
}

func serving(content []byte) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
	}
}

// unpackInto unpacks content from a cache that has it already. A rule is "FROM" or "FROM TO".
func unpackInto(t *testing.T, dir string, content []byte, options Options, rules ...string) ([]File, error) {
	cache := newCache(t)
	d := headerfile.Download{URL: "http://127.0.0.1:0/v1/tool.gz?signature=secret", SHA256: sumOf(content)}
	require.NoError(t, os.WriteFile(cache.path(d.SHA256), content, 0o600))
	for _, rule := range rules {
		from, to, _ := strings.Cut(rule, " ")
		d.Files = append(d.Files, headerfile.FileRule{From: from, To: to})
	}
	return cache.Install(t.Context(), []headerfile.Download{d}, dir, options)
}

// tarOf makes a tar of "folder/", "executable*", "pipe|", "link -> target", "hard => target" and
// plain files. A file's content is its name.
func tarOf(t testing.TB, members ...string) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, member := range members {
		header := &tar.Header{Name: strings.TrimRight(member, "*|"), Mode: 0o666, Typeflag: tar.TypeReg}
		switch {
		case strings.Contains(member, " -> "):
			header.Typeflag = tar.TypeSymlink
			header.Name, header.Linkname, _ = strings.Cut(member, " -> ")
		case strings.Contains(member, " => "):
			header.Typeflag = tar.TypeLink
			header.Name, header.Linkname, _ = strings.Cut(member, " => ")
		case strings.HasSuffix(member, "/"):
			header.Typeflag = tar.TypeDir
		case strings.HasSuffix(member, "|"):
			header.Typeflag = tar.TypeFifo
		case strings.HasSuffix(member, "*"):
			header.Mode = 0o6777
		}
		if header.Typeflag == tar.TypeReg {
			header.Size = int64(len(header.Name))
		}
		require.NoError(t, w.WriteHeader(header))
		_, err := w.Write([]byte(header.Name)[:header.Size])
		require.NoError(t, err)
	}
	require.NoError(t, w.Close())
	return out.Bytes()
}

func gzipOf(t testing.TB, content []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, err := w.Write(content)
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return out.Bytes()
}

type zipMember struct {
	name, content string
	mode          fs.FileMode // 0 as on Windows
}

func zipOf(t testing.TB, members ...zipMember) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, member := range members {
		header := &zip.FileHeader{Name: member.name, Method: zip.Deflate}
		if member.mode != 0 {
			header.SetMode(member.mode)
		}
		file, err := w.CreateHeader(header)
		require.NoError(t, err)
		_, err = file.Write([]byte(member.content))
		require.NoError(t, err)
	}
	require.NoError(t, w.Close())
	return out.Bytes()
}

// listing describes a folder's files as "path=content", "executable*=content" and "link -> target".
func listing(t *testing.T, dir string) (lines []string) {
	require.NoError(t, fs.WalkDir(rawpath.Dir(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		require.NoError(t, err)
		info, err := entry.Info()
		require.NoError(t, err)
		require.Zero(t, info.Mode()&(fs.ModeSetuid|fs.ModeSetgid), name)
		if entry.IsDir() {
			return nil
		}
		if !entry.Type().IsRegular() {
			target, err := os.Readlink(filepath.Join(dir, name))
			lines = append(lines, name+" -> "+target)
			return err
		}
		content, err := os.ReadFile(filepath.Join(dir, name))
		if info.Mode()&0o100 != 0 {
			name += "*"
		}
		lines = append(lines, name+"="+string(content))
		return err
	}))
	return lines
}
