package gitrepo

import (
	"bytes"
	"compress/zlib"
	"crypto/sha1"
	"io"
	"os"
	"testing"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/packfile"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

var fuzzLimits = Limits{Bytes: 1 << 18, Files: 100}

// helloDelta makes "ell!" of "hello".
const helloDelta = "\x05\x04\x91\x01\x03\x01!"

func newMemoryStore(t testing.TB) *store {
	return newStore(t.Context(), &memorySpool{}, fuzzLimits.Bytes)
}

// addContent stores an object, and skips an input that is past the limit.
func addContent(t testing.TB, s *store, kind plumbing.ObjectType, content []byte) object {
	t.Helper()
	added, err := s.add(kind, int64(len(content)), func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
	if err != nil {
		require.ErrorIs(t, err, ErrTooLarge)
		t.Skip(err)
	}
	return added
}

// requireSound checks that a store is within its limit, and that each of its objects has the id of its content.
func requireSound(t *testing.T, s *store) {
	t.Helper()
	require.LessOrEqual(t, s.end, 2*s.limit) // whole objects, and deltas
	for id, o := range s.objects {
		content, err := io.ReadAll(s.open(o))
		require.NoError(t, err)
		require.Equal(t, id, plumbing.ComputeHash(o.kind, content))
	}
}

// seedPack returns a pack with a blob and both kinds of delta on it.
func seedPack(t testing.TB) []byte {
	t.Helper()
	pack := bytes.NewBufferString("PACK\x00\x00\x00\x02\x00\x00\x00\x03")
	add := func(kind plumbing.ObjectType, base []byte, content string) {
		pack.WriteByte(byte(kind)<<4 | byte(len(content)))
		pack.Write(base)
		w := zlib.NewWriter(pack)
		_, _ = w.Write([]byte(content))
		require.NoError(t, w.Close())
	}
	base := plumbing.ComputeHash(plumbing.BlobObject, []byte("hello"))
	add(plumbing.REFDeltaObject, base[:], helloDelta)
	baseOffset := pack.Len()
	add(plumbing.BlobObject, nil, "hello")
	add(plumbing.OFSDeltaObject, []byte{byte(pack.Len() - baseOffset)}, "\x05\x02\x90\x02")
	sum := sha1.Sum(pack.Bytes())
	return append(pack.Bytes(), sum[:]...)
}

func FuzzPack(f *testing.F) {
	f.Add(seedPack(f), false)
	f.Add(seedPack(f), true)
	f.Fuzz(func(t *testing.T, pack []byte, commitsOnly bool) {
		scanner := packfile.NewScanner(bytes.NewReader(pack))
		_, count, err := scanner.Header()
		if err != nil {
			return
		}
		s := newMemoryStore(t)
		_ = newUnpacker(s, commitsOnly).read(scanner, count) // what was stored before an error must be sound too
		requireSound(t, s)
	})
}

// FuzzDelta compares the result of each delta that is accepted with go-git's.
func FuzzDelta(f *testing.F) {
	f.Add([]byte("hello"), []byte(helloDelta))
	f.Add([]byte("hello"), []byte("\x05\x0a\x90\x05\x90\x05"))
	f.Add([]byte("hello"), []byte("\x05\xff\xff\xff\xff\x7f"))
	f.Fuzz(func(t *testing.T, base, delta []byte) {
		s := newMemoryStore(t)
		result, err := s.patch(addContent(t, s, plumbing.BlobObject, base), addContent(t, s, plumbing.REFDeltaObject, delta))
		requireSound(t, s)
		if err != nil {
			return
		}
		if want, err := packfile.PatchDelta(base, delta); err == nil {
			require.Equal(t, plumbing.ComputeHash(plumbing.BlobObject, want), result.id)
		}
	})
}

// FuzzCommitAndTag checks that following an object ends, and at a commit.
func FuzzCommitAndTag(f *testing.F) {
	commit := "tree " + plumbing.ZeroHash.String() + "\n"
	f.Add([]byte(commit), []byte("object "+plumbing.ComputeHash(plumbing.CommitObject, []byte(commit)).String()+"\n"))
	f.Fuzz(func(t *testing.T, commit, tag []byte) {
		s := newMemoryStore(t)
		want := addContent(t, s, plumbing.CommitObject, commit)
		if found, err := s.peel(s.find, addContent(t, s, plumbing.TagObject, tag).id); err == nil {
			require.Equal(t, want, found)
		}
		if tree, err := s.target(want); err == nil {
			require.Contains(t, string(bytes.ToLower(commit)), tree.String())
		}
	})
}

// FuzzCacheFile checks that a damaged file of the cache is a miss, or else gives the commit's own files.
func FuzzCacheFile(f *testing.F) {
	repo := gittest.New(f).Repo(f, "tool")
	want := map[string]string{"a": "hello", "b/c": "world"}
	commit := repo.Commit(f, want)
	request := Request{Address: parse(f, repo.URL), Scratch: f.TempDir(), Limits: fuzzLimits}.withDefaults()
	checkout, err := Fetch(f.Context(), request)
	require.NoError(f, err)
	cache := Cache(f.TempDir())
	cache.Keep(checkout)
	whole, err := os.ReadFile(cache.path(commit))
	require.NoError(f, err)
	f.Add(whole)
	f.Add(whole[1:])

	f.Fuzz(func(t *testing.T, content []byte) {
		require.NoError(t, os.WriteFile(cache.path(commit), content, 0o600))
		checkout := cache.open(t.Context(), request, commit)
		if checkout == nil {
			require.NotEqual(t, whole, content)
			return
		}
		defer checkout.Close()
		require.Equal(t, want, contents(t, checkout))
	})
}
