package terminal

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWrap(t *testing.T) {
	t.Parallel()
	const hint = "to see them all, run `gce pkg show` again"
	assert.Equal(t, []string{"hint: " + hint}, Wrap("hint: ", hint, 0))
	assert.Equal(t, []string{"hint: to see them all, run", "      `gce pkg show` again"}, Wrap("hint: ", hint, 36),
		"a command stays whole")
	assert.Equal(t, []string{"run `gce", "pkg show`"}, Wrap("", "run `gce pkg show`", 10), "unless it cannot")
	assert.Equal(t, []string{"a `b c", "d"}, Wrap("", "a `b c d", 6), "a backquote need not be closed")
	assert.Equal(t, []string{"a long label:", "    one two three four"}, Wrap("a long label: ", "one two three four", 24))
}

func TestOnlyTheLastColumnWraps(t *testing.T) {
	t.Parallel()
	lines, _ := tableLines(nil, [][]string{
		{"install", "adding the commands one, two and three"},
		{"add", "from /a/path/that/is/longer/than/the/column"},
	}, 33)
	assert.Equal(t, []string{
		"install  adding the commands one,",
		"         two and three",
		"add      from",
		"         /a/path/that/is/longer/than/the/column",
	}, lines)
}

func TestATableThatIsTooWideBecomesAList(t *testing.T) {
	t.Parallel()
	heading := []string{"NAME", "SOURCE", "STATE"}
	rows := [][]string{{"wordfind", "registry acme", "running"}, {"hello", "folder", "open"}}
	lines, _ := tableLines(heading, rows, 32)
	assert.Equal(t, "wordfind  registry acme  running", lines[1])
	lines, _ = tableLines(heading, rows, 31)
	assert.Equal(t, []string{
		"NAME    wordfind", "SOURCE  registry acme", "STATE   running", "", "NAME    hello", "SOURCE  folder", "STATE   open",
	}, lines)
}

func TestNothingWrapsInAFile(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("word ", 50) + "end"
	term, printed := onFiles(t, "")
	term.Out.Line("%s", long)
	term.Hint(long)
	term.Out.Table(nil, [][]string{{"a", long}})
	assert.Equal(t, long+"\nhint: "+long+"\na  "+long+"\n", printed())
}
