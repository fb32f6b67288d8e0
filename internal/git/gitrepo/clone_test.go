//go:build unix

package gitrepo

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

// A generator makes repositories from a seed.
type generator struct {
	t      *testing.T
	random *rand.Rand
	server *gittest.Server
	repos  int
}

func (g *generator) pick(choices ...string) string { return choices[g.random.IntN(len(choices))] }

func (g *generator) folder() string { return g.pick("", "", "tool", "tool/lib", "with space", "é") }

func (g *generator) content() string {
	content := g.pick("", "", "#!/bin/sh\n")
	lineEnds := [][]string{{"\n"}, {"\n"}, {"\r\n"}, {"\n", "\r\n"}, {"\n", "\r"}}[g.random.IntN(5)]
	for range g.random.IntN(6) {
		content += g.pick("", "text", "more text", "$Id$", "a $Id: old $ b", "é", "\x00") + g.pick(lineEnds...)
	}
	return content + g.pick("", "no line end")
}

func (g *generator) attributes() string {
	var lines strings.Builder
	for range 1 + g.random.IntN(4) {
		pattern := g.pick("*", "*.bat", "*.txt", "/*.sh", "lib/*", "**/lib/**", "file[0-4]*", "tool/**", "sub*/**")
		settings := g.pick("text eol=crlf", "text=auto eol=crlf", "eol=crlf", "eol=lf", "text", "-text", "binary", "ident", "!eol")
		fmt.Fprintln(&lines, pattern, settings)
	}
	return lines.String()
}

// repository commits a new repository, whose submodules nest to the given depth.
func (g *generator) repository(depth int) (repo *gittest.Repo, commit string) {
	g.repos++
	repo = g.server.Repo(g.t, fmt.Sprint("repo", g.repos))
	files := map[string]string{"tool/lib/first.txt": "first\n"}
	for i := range 20 {
		files[path.Join(g.folder(), fmt.Sprint("file", i, g.pick(".txt", ".bat", ".sh", "")))] = g.content()
	}
	repo.Commit(g.t, files)

	for i := range 3 {
		target := g.pick("first.txt", ".", "missing", "../lib/first.txt", "..", "link0")
		require.NoError(g.t, os.Symlink(target, filepath.Join(repo.Dir, "tool/lib", fmt.Sprint("link", i))))
	}
	if depth > 0 {
		inner, innerCommit := g.repository(depth - 1)
		url := g.pick(inner.URL, "../"+path.Base(inner.URL))
		repo.AddSubmodule(g.t, path.Join(g.folder(), "sub"), url, innerCommit)
	}
	repo.Git(g.t, "add", "--all")

	// The attributes come last and alone, so that git does not normalise the line ends of the other files.
	for range 3 {
		file := filepath.Join(repo.Dir, g.folder(), ".gitattributes")
		require.NoError(g.t, os.MkdirAll(filepath.Dir(file), 0o755))
		require.NoError(g.t, os.WriteFile(file, []byte(g.attributes()), 0o644))
		repo.Git(g.t, "add", file)
	}
	repo.Git(g.t, "commit", "--quiet", "--message=Add links, a submodule and attributes")
	repo.Git(g.t, "push", "--quiet", "origin", "main")
	return repo, repo.Git(g.t, "rev-parse", "HEAD")
}

// describeTree returns the kind, mode and content of everything in dir but git's own files.
func describeTree(t *testing.T, dir string) map[string]string {
	t.Helper()
	tree := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, found fs.DirEntry, err error) error {
		require.NoError(t, err)
		file := filepath.Join(dir, name)
		switch {
		case found.Name() == ".git" && found.IsDir():
			return fs.SkipDir
		case found.Name() == ".git":
			return nil
		case found.IsDir():
			tree[name] = "folder"
		case found.Type() == fs.ModeSymlink:
			target, err := os.Readlink(file)
			require.NoError(t, err)
			tree[name] = "link to " + target
		default:
			info, err := found.Info()
			require.NoError(t, err)
			content, err := os.ReadFile(file)
			require.NoError(t, err)
			tree[name] = fmt.Sprintf("file %o %q", info.Mode()&0o700, content)
		}
		return nil
	})
	require.NoError(t, err)
	return tree
}

func TestExtractedTreeEqualsAClone(t *testing.T) {
	t.Parallel()
	for seed := range uint64(9) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			g := &generator{t: t, random: rand.New(rand.NewPCG(seed, 0)), server: gittest.New(t)}
			repo, _ := g.repository(int(seed % 3))
			clone := t.TempDir()
			repo.Git(t, "clone", "--quiet", "--recurse-submodules", repo.URL, clone)

			checkout := fetch(t, repo.URL, Request{})
			for _, folder := range []string{"", "tool"} {
				dest := t.TempDir()
				files, err := checkout.Extract(t.Context(), folder, dest)
				require.NoError(t, err)
				assert.Equal(t, describeTree(t, filepath.Join(clone, folder)), describeTree(t, dest), "folder %q", folder)
				for _, file := range files {
					hash, err := HashFile(filepath.Join(dest, file.Path))
					require.NoError(t, err)
					assert.Equal(t, hash, file.Hash, file.Path)
				}
			}
		})
	}
}
