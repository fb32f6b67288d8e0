//go:build unix

package textfile

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"golang.org/x/sys/unix"
)

func TestHugeFileIsRefusedUnread(t *testing.T) {
	path := filepath.Join(t.TempDir(), "sparse")
	require.NoError(t, os.WriteFile(path, nil, 0o200)) // opening it to read would fail
	require.NoError(t, os.Truncate(path, 64<<30))
	_, err := ReadBytes(path, 1<<20)
	require.ErrorIs(t, err, ErrTooLarge)
}

func TestNamedPipeIsRefusedUnread(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	require.NoError(t, unix.Mkfifo(path, 0o600))
	_, err := ReadBytes(path, 1<<20)
	require.EqualError(t, err, path+" is not a regular file")
}
