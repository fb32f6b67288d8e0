package gitrepo

import (
	"bytes"
	"compress/zlib"
	"crypto/sha1"
	"testing"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/packfile"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// unpackDelta unpacks a pack in which a delta comes before its base, "hello".
func unpackDelta(t *testing.T, delta string) (*store, error) {
	t.Helper()
	pack := bytes.NewBufferString("PACK\x00\x00\x00\x02\x00\x00\x00\x02")
	add := func(kind plumbing.ObjectType, base []byte, content string) {
		pack.WriteByte(byte(kind)<<4 | byte(len(content)))
		pack.Write(base)
		w := zlib.NewWriter(pack)
		_, _ = w.Write([]byte(content))
		require.NoError(t, w.Close())
	}
	base := plumbing.ComputeHash(plumbing.BlobObject, []byte("hello"))
	add(plumbing.REFDeltaObject, base[:], delta)
	add(plumbing.BlobObject, nil, "hello")
	sum := sha1.Sum(pack.Bytes())
	pack.Write(sum[:])

	s := newStore(t.Context(), &memorySpool{}, 1000)
	return s, newUnpacker(s, false).read(packfile.NewScanner(pack), 2)
}

func TestDeltaBeforeItsBase(t *testing.T) {
	s, err := unpackDelta(t, "\x05\x04\x91\x01\x03\x01!")
	require.NoError(t, err)
	assert.Contains(t, s.objects, plumbing.ComputeHash(plumbing.BlobObject, []byte("ell!")))
}

func TestBadDeltasAreRefused(t *testing.T) {
	for delta, want := range map[string]string{
		"\x04\x01\x01!":            "does not fit",
		"\x05\x09\x91\x03\x09":     "past its base",
		"\x05\x01\x02ab":           "longer than",
		"\x05\x03\x02ab":           "shorter than",
		"\x05\x01\x00":             "unknown instruction",
		"\x05\x01\x91":             "cut short",
		"\x05\xff\xff\xff\xff\x7f": "over the limit",
	} {
		_, err := unpackDelta(t, delta)
		assert.ErrorContains(t, err, want)
	}
}
