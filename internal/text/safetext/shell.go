package safetext

import (
	"runtime"
	"strings"
	"unicode"
)

// ShellWord quotes a path, if it needs that, for a command that a hint offers to be pasted.
func ShellWord(path string) string {
	plain, quote := "+-./:@_", `'\''`
	if runtime.GOOS == "windows" { // as PowerShell reads it
		plain, quote = plain+`\`, `''`
	}
	if !strings.ContainsFunc(path, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune(plain, r)
	}) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", quote) + "'"
}
