package gittest

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// These functions write git's files themselves, because a real push alone starts six
// processes, and tests make hundreds of commits.

// initialize stands in for git init.
func initialize(t testing.TB, gitDir, config string) {
	t.Helper()
	for _, folder := range []string{"objects", "refs"} {
		require.NoError(t, os.MkdirAll(filepath.Join(gitDir, folder), 0o755))
	}
	write(t, filepath.Join(gitDir, "HEAD"), "ref: refs/heads/main\n", 0o644)
	write(t, filepath.Join(gitDir, "config"), config, 0o644)
}

// push stands in for git push --force of a branch that has just had a commit, which it returns.
func push(t testing.TB, gitDir, bare string) (commit string) {
	t.Helper()
	require.NoError(t, linkObjects(gitDir, bare))
	branch := strings.TrimPrefix(read(t, filepath.Join(gitDir, "HEAD")), "ref: refs/heads/")
	commit = read(t, filepath.Join(gitDir, "refs", "heads", branch))
	write(t, filepath.Join(gitDir, "refs", "remotes", "origin", branch), commit+"\n", 0o644)

	// The ref is replaced in one step, since a client may be reading.
	ref := filepath.Join(bare, "refs", "heads", branch)
	write(t, ref+".lock", commit+"\n", 0o644)
	require.NoError(t, os.Rename(ref+".lock", ref))
	return commit
}

// linkObjects gives the bare repository a hard link to each object that it lacks.
func linkObjects(gitDir, bare string) error {
	return fs.WalkDir(os.DirFS(gitDir), "objects", func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() {
			err = os.Mkdir(filepath.Join(bare, path), 0o755)
		} else {
			err = os.Link(filepath.Join(gitDir, path), filepath.Join(bare, path))
		}
		if errors.Is(err, fs.ErrExist) {
			return nil
		}
		return err
	})
}

func read(t testing.TB, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	return strings.TrimSpace(string(content))
}

func write(t testing.TB, path, content string, perm os.FileMode) {
	t.Helper()
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
	require.NoError(t, os.WriteFile(path, []byte(content), perm))
}
