package netrc

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzParse(f *testing.F) {
	f.Add("machine example.com login a password \"b c\"\nmacdef x\ny\n\ndefault login d\n")
	f.Fuzz(func(t *testing.T, text string) {
		for _, entry := range parse(text) {
			for _, value := range entry {
				require.Contains(t, text, value)
			}
		}
	})
}
