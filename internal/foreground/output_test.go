package foreground

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestLastLines(t *testing.T) {
	for _, tc := range []struct {
		text, tail string
		hasMore    bool
	}{
		{text: "", tail: ""},
		{text: "a\nb", tail: "a\nb"},
		{text: "a\nb\n", tail: "a\nb\n"},
		{text: "a\nb\nc", tail: "b\nc", hasMore: true},
		{text: "a\r\nb\r\nc\r\n", tail: "b\r\nc\r\n", hasMore: true},
		{text: "\n\n\n", tail: "\n\n", hasMore: true},
	} {
		tail, hasMore := lastLines(tc.text, 2)
		assert.Equal(t, tc.tail, tail, "%q", tc.text)
		assert.Equal(t, tc.hasMore, hasMore, "%q", tc.text)
	}
}
