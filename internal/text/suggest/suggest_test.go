package suggest

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestNearest(t *testing.T) {
	commands := []string{"add", "install", "ps", "remove", "run", "validate"}
	for word, want := range map[string]string{
		"rnu": "run", "REMOVE": "remove", "isntal": "install", "val": "validate", "installation": "install",
		"": "", "p": "", "banana": "",
	} {
		assert.Equal(t, want, Nearest(word, commands), word)
	}
}

func TestDistance(t *testing.T) {
	for pair, want := range map[[2]string]int{{"", ""}: 0, {"", "abc"}: 3, {"ab", "ba"}: 1, {"é", "e"}: 1, {"kitten", "sitting"}: 3} {
		assert.Equal(t, want, editDistance(pair[0], pair[1]), pair)
		assert.Equal(t, want, editDistance(pair[1], pair[0]), pair)
	}
}
