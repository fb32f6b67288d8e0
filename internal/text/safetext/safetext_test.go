package safetext

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestBlockAndLine(t *testing.T) {
	for _, tc := range []struct{ text, block, line string }{
		{`é 日 😀 C:\new`, `é 日 😀 C:\new`, `é 日 😀 C:\new`},
		{"a\tb\nc", "a\tb\nc", "a b c"},
		{"a\r\nb\rc", "a\nb\\x0dc", "a  b c"},
		{"\x1b[31mred\a\b\x7f", `\x1b[31mred\x07\x08\x7f`, `\x1b[31mred\x07\x08\x7f`},
		{"\u009b2J\u202e\u2066", `\x9b2J\u202e\u2066`, `\x9b2J\u202e\u2066`},
		{"\x9b2J", "\uFFFD2J", "\uFFFD2J"},
	} {
		assert.Equal(t, tc.block, Block(tc.text))
		assert.Equal(t, tc.line, Line(tc.text))
	}
}

func FuzzSafeText(f *testing.F) {
	for _, seed := range []string{"a\r\nb\r", "\r\r\n", "é日😀", "\x1b[2J\u009b\u202e", "\xf0\x9f\r\xe2"} {
		f.Add(seed, uint8(0))
		f.Add(seed, uint8(1))
	}
	f.Fuzz(func(t *testing.T, text string, pieceSize uint8) {
		for _, safe := range []string{Block(text), Line(text)} {
			assert.True(t, utf8.ValidString(safe))
			assert.False(t, strings.ContainsFunc(safe, Unsafe))
		}
		assert.NotContains(t, Line(text), "\n")

		var streamed strings.Builder
		w := NewWriter(&streamed)
		for piece := range slices.Chunk([]byte(text), int(pieceSize)+1) {
			_, err := w.Write(piece)
			require.NoError(t, err)
		}
		require.NoError(t, w.Flush())
		assert.Equal(t, Block(text), streamed.String())
	})
}
