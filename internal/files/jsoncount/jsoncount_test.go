package jsoncount

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTooMany(t *testing.T) {
	t.Parallel()
	list := func(n int) string { return "[" + strings.Repeat("0,", n-1) + "0]" }
	assert.False(t, TooMany(list(Limit), 1))
	assert.True(t, TooMany(list(Limit+1), 1))

	nested := `{"a":` + list(Limit) + `}`
	assert.False(t, TooMany(nested, 1))
	assert.True(t, TooMany([]byte(nested), 2))

	assert.False(t, TooMany(`["\"`+list(Limit+1)+`"]`, 2), "a string is one value")
	assert.True(t, TooMany(`["\\",[[]],`+list(Limit)+`]`, 2), "an escaped backslash escapes no quote")
}
