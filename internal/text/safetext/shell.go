package safetext

import (
	"runtime"
	"strings"
	"unicode"
)

// ShellWord quotes a path, if it needs that, for a command that a hint offers to be pasted.
func ShellWord(path string) string {
	safePunctuation := "+-./:@_"
	escapedQuote := `'\''`
	if runtime.GOOS == "windows" { // as PowerShell reads it
		safePunctuation += `\`
		escapedQuote = `''`
	}
	needsQuotes := strings.ContainsFunc(path, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune(safePunctuation, r)
	})
	if !needsQuotes {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", escapedQuote) + "'"
}
