package manfile_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/manfile"
)

func TestRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "Manfile")
	for saved, want := range map[string]string{
		"":                              "",
		"\r\n\r\n":                      "",
		"a\n\n\tb\n\n":                  "a\n\n\tb\n",
		"\xef\xbb\xbfé\r\n":             "é\n",
		"\xff\xfe\xe9\x00\r\x00\n\x00":  "é\n",
		"\xe9":                          "é\n",
		"\x1b]0;title\a":                `\x1b]0;title\x07` + "\n",
		"\xff\xfe\x1b\x00c\x00\x9b\x00": `\x1bc\x9b` + "\n",
	} {
		require.NoError(t, os.WriteFile(path, []byte(saved), 0o600))
		got, err := manfile.Read(path)
		require.NoError(t, err)
		assert.Equal(t, want, got, "%q", saved)
	}
	require.NoError(t, os.Truncate(path, manfile.MaxSize+1))
	_, err := manfile.Read(path)
	require.ErrorIs(t, err, textfile.ErrTooLarge)
}
