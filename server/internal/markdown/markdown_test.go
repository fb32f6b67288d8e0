package markdown

import (
	"io/fs"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRender(t *testing.T) {
	t.Parallel()
	for source, want := range map[string]string{
		"# Use it!\n# Use it":                        `<h3 id="manual-use-it">Use it!</h3><h3 id="manual-use-it-1">Use it</h3>`,
		"[up](#Use-it)":                              `<p><a href="#manual-use-it">up</a></p>`,
		"**a** `<b>` &copy; &#x202e;":                `<p><strong>a</strong> <code>&lt;b&gt;</code> © \u202e</p>`,
		"Steps:\n1. one":                             `<p>Steps:</p><ol><li><p>one</p></li></ol>`,
		"```sh\na <b>\n```":                          "<pre>a &lt;b&gt;\n</pre>",
		"![shot](https://example.com/a.png)":         `<p><a href="https://example.com/a.png">shot</a></p>`,
		"[![ci](https://a.test/b)](https://a.test/)": `<p><a href="https://a.test/">ci</a></p>`,
		"![](a.png) [b](docs/b.md) [c](//a.test)":    `<p>image b c</p>`,
		"[a](javascript:x) [b](JaVa&#83;cript:x)":    `<p>a b</p>`,
		"[a](data:text/html,x) [b](http://u@a.test)": `<p>a b</p>`,
		"run <file><br><kbd>q</kbd><!-- no -->":      `<p>run &lt;file&gt;<br>q</p>`,
		`<p><img src="x" alt="Logo"></p>`:            `<div><div>Logo</div></div>`,
		"<script>x</script>":                         `<div><div>&lt;script&gt;x&lt;/script&gt;</div></div>`,
	} {
		assert.Equal(t, want, strings.ReplaceAll(Render(source, true).HTML(), ` rel="nofollow ugc noreferrer"`, ""), source)
	}
	assert.Equal(t, Document{Text: "# as it is"}, Render("# as it is", false))
}

func TestCostlyTextIsShownAsWritten(t *testing.T) {
	t.Parallel()
	for _, mark := range []string{"[", "<", "**a [* ", "**a [b](* ", "<div>\n\n", "```a\n"} {
		assert.False(t, isAffordable(strings.Repeat(mark, 250_000/len(mark))), mark)
	}
	for name, source := range map[string]string{
		"cubic":      strings.Repeat("**a [* ", 2000),
		"deep":       strings.Repeat("> ", 40) + "text",
		"wide table": strings.Repeat("a|", 2000) + "\n" + strings.Repeat("---|", 2000) + "\n" + strings.Repeat("a|\n", 2000),
		"references": "[a]: https://example.com/" + strings.Repeat("x", 100_000) + "\n\n" + strings.Repeat("[a]\n\n", 100),
	} {
		assert.Equal(t, Document{Text: source, Note: errTooComplex.Error()}, Render(source, true), name)
	}
}

func TestLongOrdinaryTextIsRendered(t *testing.T) {
	t.Parallel()
	const entry = "**name** does [one thing](https://example.com/a_b) with `--flag`"
	assert.True(t, isAffordable(strings.Repeat("- "+entry+"\n", 3500)))
	assert.True(t, isAffordable("| a | b |\n|---|---|\n"+strings.Repeat("| "+entry+" | b |\n", 3000)))

	docs := os.DirFS("../../../docs")
	names, err := fs.Glob(docs, "*.md")
	require.NoError(t, err)
	require.NotEmpty(t, names)
	for _, name := range names {
		source, err := fs.ReadFile(docs, name)
		require.NoError(t, err)
		assert.Empty(t, Render(string(source), true).Note, name)
	}
}

// FuzzRender checks that no text makes markup that loads or runs anything.
func FuzzRender(f *testing.F) {
	f.Add("# Title\n\n[a](https://a.test/\"x) ![b](#c) <mailto:d@a.test>\n\n<div onclick=x><img alt='e' src=f></div>")
	f.Add("| a |\n|---|\n| `<b>` &lt; |\n\n> 1. **b** ~~c~~\n\n```\n<script>\n```\n[r]: javascript:x\n[r]")
	const (
		plain   = `</?(a|blockquote|br|code|del|div|em|h[3-6]|hr|li|ol|p|pre|span|strong|table|tbody|td|th|thead|tr|ul)>`
		heading = `<h[3-6] id="[^"<>]*">`
		link    = `<a href="(https?://|mailto:|#)[^"<>]*" rel="nofollow ugc noreferrer">`
	)
	harmlessTag := regexp.MustCompile(plain + "|" + heading + "|" + link)
	f.Fuzz(func(t *testing.T, source string) {
		markup := Render(source, true).HTML()
		require.NotContains(t, harmlessTag.ReplaceAllString(markup, ""), "<")
	})
}
