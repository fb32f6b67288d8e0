package download

import (
	"bytes"
	"crypto/sha256"
	"io"
	"os"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/text/units"
)

func TestOnlyWhatInflatesPastTheLimitIsStoppedEarly(t *testing.T) {
	t.Parallel()
	mebibyte := gzipOf(t, make([]byte, units.MiB))
	inflate := func(mebibytes int) (int64, error) {
		content := bytes.Repeat(mebibyte, mebibytes)
		inflated, _, err := decompress(t.Context(), content, bytes.NewReader(content))
		require.NoError(t, err)
		a := archive{maxBytes: 50 * units.MiB}
		return io.Copy(io.Discard, a.guard(t.Context(), inflated, io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content)))))
	}

	size, err := inflate(40)
	require.NoError(t, err)
	assert.EqualValues(t, 40*units.MiB, size)

	size, err = inflate(400)
	require.ErrorIs(t, err, ErrBadArchive)
	assert.Less(t, size, int64(2*suspectBytes))
}

func TestAFullDiskIsNotBlamedOnTheServer(t *testing.T) {
	t.Parallel()
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip("this system has no device that is always full")
	}
	defer full.Close()
	d := served(t, nil, serving([]byte("content")))
	fetch := transfer{address: d.URL, file: full, hash: sha256.New()}
	err = fetch.run(t.Context(), patience{})
	require.ErrorIs(t, err, syscall.ENOSPC)
	assert.NotErrorIs(t, err, ErrFetch)
}
