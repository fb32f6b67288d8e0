package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestDecode(t *testing.T) {
	for saved, want := range map[string]string{
		"":                                 "",
		"é日":                               "é日",
		"\xef\xbb\xbfé":                    "é",
		"\xef\xbb\xbfé\xff":                "é\uFFFD",
		"\xff\xfe\xe9\x00\x3d\xd8\x00\xde": "é😀",
		"\xfe\xff\x00\xe9":                 "é",
		"a\x00\xe9\x00":                    "aé",
		"\x00a\x00\xe9":                    "aé",
		"\xff\xfe\x00\x00\xe9\x00\x00\x00": "é",
		"\x00\x00\xfe\xff\x00\x00\x00\xe9": "é",
		"\x93\xe9\x94 \x80":                "“é” €",
		"a\r\nb\rc\r\r\nd\n\x1a":           "a\nb\nc\nd\n",
	} {
		assert.Equal(t, want, Decode([]byte(saved)), "%q", saved)
	}
}

func TestOneStrayByteDoesNotMakeUTF8ACodePage(t *testing.T) {
	assert.Equal(t, "café \uFFFD 日本", Decode([]byte("café \x92 日本")))
	assert.Equal(t, "é\uFFFD", Decode([]byte("é\xe6")), "cut within a character")
	assert.Equal(t, "café", Decode([]byte("caf\xe9")), "nothing else speaks for UTF-8")
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"", "a\r\n", "\xff\xfe\x00", "\xfe\xff\xd8\x00", "\xff\xfe\x00\x00\xff", "\x81"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text := Decode(data)
		assert.True(t, utf8.ValidString(text))
		assert.NotContains(t, text, "\r")
		assert.False(t, strings.HasPrefix(text, "\uFEFF"))
	})
}

func TestReadBytesAtTheLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, []byte("1234"), 0o600))
	data, err := ReadBytes(path, 4)
	require.NoError(t, err)
	assert.Equal(t, "1234", string(data))
	_, err = ReadBytes(path, 3)
	require.EqualError(t, err, path+" is larger than the limit of 3 B")
}

func TestReadAllStopsOneBytePastTheLimit(t *testing.T) {
	r := strings.NewReader("0123456789")
	_, err := ReadAll(r, "the body", 3)
	require.ErrorIs(t, err, ErrTooLarge)
	assert.Equal(t, 6, r.Len())
}
