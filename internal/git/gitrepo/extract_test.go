package gitrepo

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/treerules"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

// A forge writes objects that git would not let anyone commit.
type forge struct {
	t    *testing.T
	repo *gittest.Repo
}

func (f forge) object(kind, content string) string {
	path := filepath.Join(f.repo.Dir, "content")
	require.NoError(f.t, os.WriteFile(path, []byte(content), 0o644))
	id := plumbing.NewHash(f.repo.Git(f.t, "-C", f.repo.Bare, "hash-object", "-w", "--literally", "-t", kind, path))
	return string(id[:])
}

func (f forge) file(name string) string { return "100644 " + name + "\x00" + f.object("blob", "text") }

func (f forge) link(name, to string) string { return "120000 " + name + "\x00" + f.object("blob", to) }

func (f forge) folder(name, entries string) string {
	return "40000 " + name + "\x00" + f.object("tree", entries)
}

func (f forge) push(entries string) {
	commit := f.repo.Git(f.t, "-C", f.repo.Bare, "commit-tree", "-m", "forged", fmt.Sprintf("%x", f.object("tree", entries)))
	f.repo.Git(f.t, "-C", f.repo.Bare, "update-ref", "refs/heads/main", commit)
}

func newForge(t *testing.T) forge { return forge{t, gittest.NewDaemon(t).Repo(t, "tool")} }

func TestExtractAFolder(t *testing.T) {
	t.Parallel()
	repo := gittest.NewDaemon(t).Repo(t, "tool")
	repo.Commit(t, map[string]string{"tools/a/run": "#!/bin/sh\n", "tools/a/lib/empty": "", "tools/ab/other": "x"})
	checkout := fetch(t, repo.URL, Request{})
	dest := filepath.Join(t.TempDir(), "new")
	files, err := checkout.Extract(t.Context(), "./tools/a/", dest)
	require.NoError(t, err)
	assert.Equal(t, []File{
		{Path: "lib/empty", Hash: repo.Git(t, "rev-parse", "HEAD:tools/a/lib/empty")},
		{Path: "run", Size: 10, Hash: repo.Git(t, "rev-parse", "HEAD:tools/a/run"), Executable: runtime.GOOS != "windows"},
	}, files)
	info, err := os.Stat(filepath.Join(dest, "run"))
	require.NoError(t, err)
	assert.Equal(t, files[1].Executable, info.Mode()&0o100 != 0)

	_, err = checkout.Extract(t.Context(), "", dest)
	assert.ErrorContains(t, err, "not empty")
	for folder, kind := range map[string]error{"tool": ErrNoFolder, "tools/a/run": ErrNoFolder, "..": ErrUnsafe, "/tools": ErrUnsafe} {
		_, err := checkout.Extract(t.Context(), folder, t.TempDir())
		assert.ErrorIs(t, err, kind, folder)
	}
}

func TestLinksInsideAreKeptAndHashed(t *testing.T) {
	t.Parallel()
	f := newForge(t)
	f.push(f.folder("bin", f.link("run", "../lib/../now/main")) + f.folder("lib", f.file("main")) + f.link("now", "lib"))
	dest := t.TempDir()
	files, err := fetch(t, f.repo.URL, Request{}).Extract(t.Context(), "", dest)
	require.NoError(t, err)
	require.Len(t, files, 3)
	for _, file := range files {
		hash, err := HashFile(filepath.Join(dest, file.Path))
		require.NoError(t, err)
		assert.Equal(t, file.Hash, hash)
		assert.Equal(t, file.Path != "lib/main", file.Link)
	}
	text, err := os.ReadFile(filepath.Join(dest, "bin", "run"))
	require.NoError(t, err)
	assert.Equal(t, "text", string(text))
}

func TestUnsafeTreesWriteNothing(t *testing.T) {
	t.Parallel()
	f, outside := newForge(t), t.TempDir()
	for name, entries := range map[string]string{
		"parent":              f.folder("..", f.file("x")),
		"slash":               f.file("../x"),
		"absolute":            f.file(outside + "/x"),
		"git folder":          f.folder("a", f.folder(".GiT", f.file("config"))),
		"twice":               f.file("a") + f.file("a"),
		"link, then a folder": f.link("a", ".") + f.folder("a", f.file("x")),
		"absolute link":       f.link("a", filepath.ToSlash(outside)),
		"link to nothing":     f.link("a", "../missing"),
		"link above the top":  f.link("a", "../../package/b") + f.file("b"),
		"loop":                f.link("a", "../package/b") + f.link("b", "../package/a"),
		"link through a file": f.link("a", "../sibling/../sibling"),
		"chain":               f.link("a", ".") + f.link("b", "a/.."),
		"chain by case":       f.link("a", ".") + f.link("b", "A/.."),
		"chain in a folder":   f.folder("a", f.link("up", "..")) + f.link("b", "a/up/.."),
	} {
		f.push(f.folder("package", entries) + f.file("sibling"))
		_, err := fetch(t, f.repo.Bare, Request{}).Extract(t.Context(), "package", filepath.Join(outside, "package"))
		assert.ErrorIs(t, err, ErrUnsafe, name)
		assertEmpty(t, outside)
	}
}

func TestTreeThatMultipliesIsRefused(t *testing.T) {
	t.Parallel()
	f := newForge(t)
	for _, entries := range []string{f.file("x"), ""} {
		for range 8 {
			id := f.object("tree", entries)
			entries = ""
			for name := range 10 {
				entries += fmt.Sprintf("40000 %d\x00%s", name, id)
			}
		}
		f.push(entries)
		assert.ErrorContains(t, refused(t, f.repo.URL, Request{Limits: Limits{Files: 1000}}, ErrTooLarge), "files")
	}
}

func TestSubmoduleIsNamedOnlyWhereItMatters(t *testing.T) {
	t.Parallel()
	f := newForge(t)
	f.push(f.folder("package", f.file("a")) + "160000 theme\x00" + noise(1, 20))
	checkout := fetch(t, f.repo.URL, Request{})
	for _, folder := range []string{"", "theme", "theme/dark"} {
		_, err := checkout.Extract(t.Context(), folder, t.TempDir())
		assert.ErrorIs(t, err, ErrSubmodule)
		assert.ErrorContains(t, err, `"theme"`)
	}
	_, err := checkout.Extract(t.Context(), "package", t.TempDir())
	assert.NoError(t, err)
}

func TestNames(t *testing.T) {
	for _, name := range []string{"", ".", ".git ", ".git.", "GIT~1", ".g\u200cit", ".git::$INDEX_ALLOCATION"} {
		assert.NotEmpty(t, treerules.NameProblem(name, "linux"), name)
	}
	for _, name := range []string{`..\x`, "c:x", "a.", ".. ", "what?"} {
		assert.Empty(t, treerules.NameProblem(name, "linux"), name)
		assert.NotEmpty(t, treerules.NameProblem(name, "windows"), name)
	}
	assert.Empty(t, treerules.NameProblem(".gitignore", "windows"))
}

func TestIsLFSPointer(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	assert.False(t, IsLFSPointer(path))
	for text, want := range map[string]bool{"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n": true, "version 1\n": false} {
		require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
		assert.Equal(t, want, IsLFSPointer(path))
	}
}
