package headerfile_test

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
)

func TestCheckName(t *testing.T) {
	for _, name := range []string{"a", "7", "Word-count_2.x", strings.Repeat("a", 64)} {
		require.NoError(t, headerfile.CheckName(name))
	}
	for _, name := range []string{"", ".", "..", "a/b", `a\b`, "-a", "a b", "é", "a\n", strings.Repeat("a", 65)} {
		require.ErrorIs(t, headerfile.CheckName(name), headerfile.ErrBadName, name)
	}
}

func TestCheckNameAgreesWithTheSchema(t *testing.T) {
	var schema struct {
		Properties map[string]struct {
			Pattern string `json:"pattern"`
		} `json:"properties"`
	}
	require.NoError(t, json.Unmarshal([]byte(headerfile.Schema()), &schema))
	pattern := regexp.MustCompile(schema.Properties["name"].Pattern)
	for i := range 0x250 {
		c := string(rune(i))
		for _, name := range []string{c, c + "a", "a" + c, strings.Repeat("a", i)} {
			assert.Equal(t, pattern.MatchString(name), headerfile.CheckName(name) == nil, "%q", name)
		}
	}
}
