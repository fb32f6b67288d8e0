package gitattr

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func convertText(attributes Attributes, content, blobID string) (string, error) {
	var result strings.Builder
	err := attributes.Convert(&result, io.NewSectionReader(strings.NewReader(content), 0, int64(len(content))), blobID)
	return result.String(), err
}

func rulesOf(content string) *Rules {
	rules := New()
	rules.Add("", []byte(content))
	return rules
}

func TestOnlyTheLFSFilterIsKnown(t *testing.T) {
	t.Parallel()
	rules := rulesOf("*.bin filter=lfs -text\nsmall.bin !filter\n*.txt filter=other\n")
	assert.True(t, rules.For("data/large.bin").LFS)
	assert.False(t, rules.For("data/small.bin").LFS)
	assert.False(t, rules.For("a.txt").LFS)
	assert.False(t, rules.For("a.txt").Converts())
}

func TestUTF16IsLittleEndianOnEverySystem(t *testing.T) {
	t.Parallel()
	got, err := convertText(rulesOf("* working-tree-encoding=UTF-16").For("a"), "a", "")
	require.NoError(t, err)
	assert.Equal(t, "\xff\xfea\x00", got)
}

func TestWhatCannotBeConvertedIsRefusedByName(t *testing.T) {
	t.Parallel()
	exhausted := rulesOf("* text")
	exhausted.steps.Store(maxTotalSteps)
	for _, test := range []struct {
		rules           *Rules
		content, reason string
	}{
		{rulesOf("* working-tree-encoding=SHIFT-JIS"), "a", `"SHIFT-JIS" is not supported`},
		{rulesOf("* working-tree-encoding"), "a", "names no encoding"},
		{rulesOf("* working-tree-encoding=latin1"), "€", "does not fit"},
		{rulesOf("* working-tree-encoding=UTF-16"), "a\xc3", "does not fit"},
		{rulesOf(strings.Repeat("#", maxTotalBytes+1)), "a", "over the limit"},
		{exhausted, "a", "too many rules"},
	} {
		attributes := test.rules.For("dir/file")
		assert.True(t, attributes.Converts())
		_, err := convertText(attributes, test.content, "")
		require.ErrorContains(t, err, `"dir/file"`)
		require.ErrorContains(t, err, test.reason)
	}
}

func TestPatternsDoNotBacktrack(t *testing.T) {
	t.Parallel()
	for text, path := range map[string]string{
		strings.Repeat("*a", 100) + "[b]":    strings.Repeat("a", 250),
		strings.Repeat("**/a/", 100) + "[b]": strings.Repeat("a/", 250) + "a",
	} {
		p, ok := parsePattern(text)
		require.True(t, ok)
		matches, steps := p.match(path)
		assert.False(t, matches)
		assert.LessOrEqual(t, steps, 2*len(text)*len(path))
	}
}

func FuzzRules(f *testing.F) {
	f.Add("[attr]m text=auto eol=crlf m\n**/[!a-c[:digit:]]?* m\n", "a/xy.bat", "a\nb\n")
	f.Add("\"a\\040b\" ident\n", "a b", "$Id$ $Id: old $ $Id: a b $\n")
	f.Add("/a/** working-tree-encoding=UTF-16 filter=lfs\n", "a/b", "é\r\n")
	f.Fuzz(func(t *testing.T, rules, path, content string) {
		attributes := rulesOf(rules).For(path)
		got, err := convertText(attributes, content, "1234")
		if !attributes.Converts() {
			require.NoError(t, err)
			require.Equal(t, content, got)
		}
		if err == nil && attributes.encoding == "" {
			require.Equal(t, strings.Count(content, "\n"), strings.Count(got, "\n"))
			require.Equal(t, strings.Count(content, "$"), strings.Count(got, "$"))
		}
	})
}
