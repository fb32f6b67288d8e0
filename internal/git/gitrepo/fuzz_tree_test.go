package gitrepo

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/stretchr/testify/require"
)

// fuzzBlobs are the only contents that FuzzTree's entries can have. Each is also a link's target.
var fuzzBlobs = []string{"a", "..", "../a", "d/../..", "../../outside", "/"}

// expandIDs replaces $0 and so on with the ids of fuzzBlobs, which no fuzzer could guess.
func expandIDs(tree []byte) []byte {
	for i, blob := range fuzzBlobs {
		id := plumbing.ComputeHash(plumbing.BlobObject, []byte(blob))
		tree = bytes.ReplaceAll(tree, []byte{'$', byte('0' + i)}, id[:])
	}
	return tree
}

// cacheTrees puts a commit of the tree root in a cache, and returns its id. In root, $T is the id of the tree inner.
func cacheTrees(t *testing.T, cache Cache, root, inner []byte) string {
	t.Helper()
	file, err := os.CreateTemp(string(cache), "objects-")
	require.NoError(t, err)
	defer file.Close()
	s := newStore(t.Context(), file, fuzzLimits.Bytes)
	for _, blob := range fuzzBlobs {
		addContent(t, s, plumbing.BlobObject, []byte(blob))
	}
	innerID := addContent(t, s, plumbing.TreeObject, expandIDs(inner)).id
	rootID := addContent(t, s, plumbing.TreeObject, bytes.ReplaceAll(expandIDs(root), []byte("$T"), innerID[:])).id
	commit := addContent(t, s, plumbing.CommitObject, []byte("tree "+rootID.String()+"\n")).id.String()

	require.NoError(t, writeIndex(file, s))
	require.NoError(t, file.Close())
	require.NoError(t, os.Rename(file.Name(), cache.path(commit)))
	return commit
}

// FuzzTree checks that no tree makes Extract write outside its folder, or leave a link that leads out of it.
func FuzzTree(f *testing.F) {
	f.Add([]byte("100644 a\x00$040000 d\x00$T"), []byte("100755 b\x00$0120000 l\x00$2"), "")
	f.Add([]byte("100644 a\x00$040000 d\x00$T"), []byte("120000 l\x00$2"), "d")
	f.Add([]byte("120000 d\x00$140000 d\x00$T"), []byte("100644 a\x00$0"), "")
	f.Add([]byte("40000 ..\x00$T40000 .git\x00$T"), []byte("100644 a\x00$0"), "")
	f.Add([]byte("120000 l\x00$3160000 s\x00$040000 d\x00$T"), []byte("120000 up\x00$1"), "")
	f.Fuzz(func(t *testing.T, root, inner []byte, subfolder string) {
		dir, err := filepath.EvalSymlinks(t.TempDir())
		require.NoError(t, err)
		cache := Cache(dir)
		request := Request{Address: parse(t, dir), Scratch: dir, Limits: fuzzLimits}.withDefaults()
		checkout := cache.open(t.Context(), request, cacheTrees(t, cache, root, inner))
		if checkout == nil {
			return
		}
		defer checkout.Close()

		parent := filepath.Join(dir, "parent")
		require.NoError(t, os.Mkdir(parent, 0o700))
		dest := filepath.Join(parent, "package")
		_, _ = checkout.Extract(t.Context(), subfolder, dest) // what was written before an error must be safe too
		require.NoError(t, filepath.WalkDir(parent, func(path string, _ fs.DirEntry, err error) error {
			if err != nil || path == parent {
				return err
			}
			require.NotEqual(t, ".git", strings.ToLower(filepath.Base(path)))
			if target, err := filepath.EvalSymlinks(path); err == nil {
				path = target
			}
			relative, err := filepath.Rel(dest, path)
			require.NoError(t, err)
			require.True(t, filepath.IsLocal(relative), "%s is outside the package", path)
			return nil
		}))
	})
}
