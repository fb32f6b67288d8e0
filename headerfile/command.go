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
	pathPlaceholder = "{PATH}"
	binPlaceholder  = "{BIN}"
)

// Command is how a package is started.
type Command struct {
	Interpreter []string // the words of cmd; none when the entry point runs by itself
	Entry       string   // the absolute path of cmd1
	Args        []string
}

// Command resolves the variant for the package in the absolute folder dir. An entry point
// that downloads or the set-up may make need not exist yet.
func (v Variant) Command(dir string) (Command, error) {
	words, err := splitCommand(v.Cmd)
	if err != nil {
		return Command{}, fmt.Errorf("cmd: %w", err)
	}
	entry, err := v.locateEntry(dir)
	if err != nil {
		return Command{}, fmt.Errorf("cmd1: %w", err)
	}
	c := Command{Entry: entry}
	for i, word := range words {
		word = expandPath(word, dir)
		// The package runs in its caller's folder, where "./tool" would be another file.
		if i == 0 && isRelativePath(word) {
			word = filepath.Join(dir, withSlashes(word))
		}
		c.Interpreter = append(c.Interpreter, word)
	}
	for _, arg := range v.Args {
		c.Args = append(c.Args, expandPath(withBracePlaceholders(arg), dir))
	}
	return c, nil
}

// isRelativePath tells "bin/tool" from an absolute path, and from a name to look up in PATH.
func isRelativePath(word string) bool {
	return !filepath.IsAbs(word) && strings.ContainsAny(word, `/\`)
}

// withSlashes reads a backslash as a separator on every system, unlike filepath.ToSlash.
func withSlashes(s string) string { return strings.ReplaceAll(s, `\`, "/") }

// Argv returns the whole command line: cmd cmd1 PORT OID args... ARG...
func (c Command) Argv(port, oid string, userArgs []string) []string {
	return slices.Concat(c.Interpreter, []string{c.Entry, port, oid}, c.Args, userArgs)
}

// withBracePlaceholders replaces the older <PATH> and <BIN> with {PATH} and {BIN}.
func withBracePlaceholders(s string) string {
	s = strings.ReplaceAll(s, "<PATH>", pathPlaceholder)
	return strings.ReplaceAll(s, "<BIN>", binPlaceholder)
}

// splitCommand returns the words of cmd, or none for {BIN}. The package's real
// path goes in afterwards, so nothing in it can act as a quote or an operator.
func splitCommand(cmd string) ([]string, error) {
	cmd = strings.TrimSpace(withBracePlaceholders(cmd))
	switch {
	case cmd == binPlaceholder:
		return nil, nil
	case strings.Contains(cmd, binPlaceholder):
		return nil, errors.New(binPlaceholder + " must stand alone")
	case strings.Contains(cmd, "\x00"):
		return nil, errors.New("holds a NUL character")
	case strings.Contains(cmd, "`") || strings.Contains(cmd, "$("):
		return nil, errors.New("command substitution needs a shell, which gce does not run")
	}
	// The splitter takes a backslash for an escape; here it is part of a Windows path.
	parser := &shellwords.Parser{}
	words, err := parser.Parse(strings.ReplaceAll(cmd, `\`, "\x00"))
	switch {
	case err != nil:
		return nil, errors.New("has an unclosed quote, or a parenthesis outside quotes")
	case parser.Position >= 0:
		return nil, errors.New("shell operators (; & | < >) need a shell, which gce does not run")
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
	parts := strings.Split(s, pathPlaceholder)
	for i := 1; i < len(parts); i++ {
		if !startsWithPath(parts[i]) {
			continue
		}
		file := strings.TrimPrefix(withSlashes(parts[i]), "./")
		file = strings.TrimPrefix(file, "/")
		parts[i] = filepath.FromSlash("/" + file)
	}
	return strings.Join(parts, dir)
}

// startsWithPath reports whether the text after a {PATH} continues the path.
func startsWithPath(s string) bool {
	first, _ := utf8.DecodeRuneInString(s)
	return unicode.IsLetter(first) || unicode.IsDigit(first) || strings.ContainsRune(`./\_`, first)
}
