package strictjson

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTooManyValues(t *testing.T) {
	t.Parallel()
	list := func(n int) string { return "[" + strings.Repeat("0,", n-1) + "0]" }
	assert.False(t, TooManyValues(list(MaxValues), 1))
	assert.True(t, TooManyValues(list(MaxValues+1), 1))

	nested := `{"a":` + list(MaxValues) + `}`
	assert.False(t, TooManyValues(nested, 1))
	assert.True(t, TooManyValues([]byte(nested), 2))

	assert.False(t, TooManyValues(`["\"`+list(MaxValues+1)+`"]`, 2), "a string is one value")
	assert.True(t, TooManyValues(`["\\",[[]],`+list(MaxValues)+`]`, 2), "an escaped backslash escapes no quote")
}
