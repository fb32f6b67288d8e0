package markdown_test

import (
	"io/fs"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/cmd/gce/internal/markdown"
	"github.com/gce-pkg/gce/docs"
)

func TestRender(t *testing.T) {
	const table = "| Key | Means |\n|---|--:|\n| `a\\|b` | one two three four five six seven |\n| c |\n"
	for name, c := range map[string]struct {
		page  string
		width int
		want  string
	}{
		"paragraph":   {"one\ntwo three **four**", 10, "one two\nthree four\n"},
		"code span":   {"run `gce man` now", 12, "run\n`gce man`\nnow\n"},
		"not a link":  {"`[a](b.md)` [x]", 80, "`[a](b.md)` [x]\n"},
		"items":       {"- one two\n  three\n10. four five", 10, "- one two\n  three\n10. four\n    five\n"},
		"page links":  {"[a](a.md), [log](b.md#logs)", 80, "`gce man a`, log (`gce man b`)\n"},
		"other links": {"[up](#up) [b](https://example.com/b.md)", 80, "up b (https://example.com/b.md)\n"},
		"image":       {"# A\n\n![a page](a.png)\n\nb", 80, "# A\n\nb\n"},
		"fenced":      {"```sh\n# a  b c\n\n\n| d\n```\ne", 8, "    # a  b c\n\n\n    | d\ne\n"},
		"open fence":  {"```\na", 80, "    a\n"},
		"indented":    {"    a  b\n    -x  one two three", 15, "    a  b\n    -x  one two\n        three\n"},
		"widest":      {strings.Repeat("abcd ", 21), 300, strings.Repeat("abcd ", 19) + "abcd\nabcd\n"},
		"table":       {"| A | B |\n|---|---|\n| é | b |\n| cc | d |", 80, "A   B\n--  -\né   b\ncc  d\n"},
		"wrapped table": {table, 31, "Key    Means\n-----  ------------------------\n" +
			"`a|b`  one two three four five\n       six seven\n\nc\n"},
		"table as list": {table, 28, "- Key: `a|b`\n  Means: one two three four\n    five six seven\n\n- Key: c\n"},
	} {
		assert.Equal(t, c.want, markdown.Render(c.page, c.width), name)
	}
}

func TestTheManualFits(t *testing.T) {
	files, err := fs.Glob(docs.Pages, "*.md")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		page, err := docs.Pages.ReadFile(file)
		require.NoError(t, err)
		for _, width := range []int{60, 80, 100} {
			for line := range strings.SplitSeq(markdown.Render(string(page), width), "\n") {
				text := strings.TrimSpace(line)
				isCode := strings.HasPrefix(line, "    ") && strings.Contains(string(page), text+"\n")
				if !isCode && strings.Contains(text, " ") {
					assert.LessOrEqual(t, utf8.RuneCountInString(line), width, "%s: %s", file, line)
				}
			}
		}
	}
}
