package terminal

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOnlyTheLastColumnWraps(t *testing.T) {
	t.Parallel()
	rows := [][]string{
		{"install", "adding the commands one, two and three"},
		{"add", "from /a/path/that/is/longer/than/the/column"},
		{"remove", ""},
	}
	assert.Equal(t, [][]string{
		{"install", "adding the commands one,"},
		{"", "two and three"},
		{"add", "from"},
		{"", "/a/path/that/is/longer/than/the/column"},
		{"remove", ""},
	}, wrapLastColumn(rows, 33))
	assert.Equal(t, rows, wrapLastColumn(rows, 20), "there is no room to wrap in")
	assert.Empty(t, wrapLastColumn(nil, 80))
}
