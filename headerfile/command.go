package headerfile

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mattn/go-shellwords"
)

const (
	pathMark = "{PATH}"
	binMark  = "{BIN}"
)

// Command is how a package is started.
type Command struct {
	Interpreter []string // the words of cmd; none when the entry point runs by itself
	Entry       string   // the absolute path of cmd1
	Args        []string
}

// Command resolves the variant for the package in the absolute folder dir.
func (v Variant) Command(dir string) (Command, error) {
	words, err := splitCommand(v.Cmd)
	if err != nil {
		return Command{}, fmt.Errorf("cmd: %w", err)
	}
	entry, err := locate(dir, v.Cmd1)
	if err != nil {
		return Command{}, fmt.Errorf("cmd1: %w", err)
	}
	c := Command{Entry: entry}
	for i, word := range words {
		word = expandPath(word, dir)
		// The package runs in its caller's folder, where "./tool" would be another file.
		if slashed := strings.ReplaceAll(word, `\`, "/"); i == 0 && !filepath.IsAbs(word) && strings.Contains(slashed, "/") {
			word = filepath.Join(dir, slashed)
		}
		c.Interpreter = append(c.Interpreter, word)
	}
	for _, arg := range v.Args {
		c.Args = append(c.Args, expandPath(braced(arg), dir))
	}
	return c, nil
}

// Argv returns the whole command line: cmd cmd1 PORT OID args... ARG...
func (c Command) Argv(port, oid string, userArgs []string) []string {
	return slices.Concat(c.Interpreter, []string{c.Entry, port, oid}, c.Args, userArgs)
}

// braced swaps the older placeholders for the ones with braces.
func braced(s string) string {
	return strings.ReplaceAll(strings.ReplaceAll(s, "<PATH>", pathMark), "<BIN>", binMark)
}

// splitCommand returns the words of cmd, or none for {BIN}. The package's real
// path goes in afterwards, so nothing in it can act as a quote or an operator.
func splitCommand(cmd string) ([]string, error) {
	cmd = strings.TrimSpace(braced(cmd))
	switch {
	case cmd == binMark:
		return nil, nil
	case strings.Contains(cmd, binMark):
		return nil, errors.New(binMark + " must stand alone")
	case strings.Contains(cmd, "\x00"):
		return nil, errors.New("holds a NUL character")
	case strings.Contains(cmd, "`") || strings.Contains(cmd, "$("):
		return nil, errors.New("command substitution needs a shell, and gce runs none")
	}
	// The splitter takes a backslash for an escape; here it is part of a Windows path.
	parser := &shellwords.Parser{}
	words, err := parser.Parse(strings.ReplaceAll(cmd, `\`, "\x00"))
	switch {
	case err != nil:
		return nil, errors.New("has an unclosed quote, or a parenthesis outside quotes")
	case parser.Position >= 0:
		return nil, errors.New("shell operators (; & | < >) need a shell, and gce runs none")
	case len(words) == 0 || words[0] == "":
		return nil, errors.New("names no command")
	}
	for i, word := range words {
		words[i] = strings.ReplaceAll(word, "\x00", `\`)
	}
	return words, nil
}

// expandPath puts dir in place of {PATH}. Authors write {PATH}/a, {PATH}./a,
// {PATH}\a and {PATH}a, and all mean the file a in the package.
func expandPath(s, dir string) string {
	parts := strings.Split(s, pathMark)
	for i, rest := range parts[1:] {
		next, _ := utf8.DecodeRuneInString(rest)
		if unicode.IsLetter(next) || unicode.IsDigit(next) || strings.ContainsRune(`./\_`, next) {
			rest = strings.TrimPrefix(strings.ReplaceAll(rest, `\`, "/"), "./")
			parts[i+1] = filepath.FromSlash("/" + strings.TrimPrefix(rest, "/"))
		}
	}
	return strings.Join(parts, dir)
}
