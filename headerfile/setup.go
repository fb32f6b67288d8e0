package headerfile

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// SetupTool names a set-up that gce knows how to do.
type SetupTool string

// The set-ups that a Headerfile can ask for with one word.
const (
	SetupPython SetupTool = "python" // a virtual environment in .venv
	SetupNode   SetupTool = "node"   // the dependencies of package.json, in node_modules
	SetupGo     SetupTool = "go"     // each main package, built to bin/NAME
)

// Setup is what prepares a package's folder before it can run. Exactly one field is set.
// In JSON it is the tool's word or the list of commands, as in a Headerfile.
type Setup struct {
	Tool     SetupTool
	Commands [][]string // each is a program and its arguments
}

// MarshalJSON returns the set-up as a Headerfile has it.
func (s Setup) MarshalJSON() ([]byte, error) {
	if s.Tool != "" {
		return encode(s.Tool), nil
	}
	return encode(append([][]string{}, s.Commands...)), nil
}

// UnmarshalJSON reads a word or a list of commands.
func (s *Setup) UnmarshalJSON(data []byte) error {
	*s = Setup{}
	if bytes.HasPrefix(data, []byte(`"`)) {
		return json.Unmarshal(data, &s.Tool)
	}
	return json.Unmarshal(data, &s.Commands)
}

// Equal reports whether both do the same. Either may be nil.
func (s *Setup) Equal(other *Setup) bool {
	if s == nil || other == nil {
		return s == other
	}
	return s.Tool == other.Tool && slices.EqualFunc(s.Commands, other.Commands, slices.Equal)
}

// String returns the tool's word, or the commands with "; " between them.
func (s Setup) String() string {
	if s.Tool != "" {
		return string(s.Tool)
	}
	return strings.Join(s.CommandLines(), "; ")
}

// CommandsIn returns the commands for the package in the absolute folder dir, which takes the place of {PATH} as in args.
func (s Setup) CommandsIn(dir string) [][]string {
	commands := make([][]string, len(s.Commands))
	for i, command := range s.Commands {
		for _, word := range command {
			commands[i] = append(commands[i], expandSetupWord(word, dir))
		}
	}
	return commands
}

// expandSetupWord leaves ${PATH} alone, which is meant for a shell that the command starts.
func expandSetupWord(word, dir string) string {
	const shellVariable = "$" + pathPlaceholder
	parts := strings.Split(word, shellVariable)
	for i, part := range parts {
		parts[i] = expandPath(withBracePlaceholders(part), dir)
	}
	return strings.Join(parts, shellVariable)
}

// CommandLines returns each command as a line for people. A word is quoted unless it is
// plain, so that a package can hide nothing in it from the user who is asked for consent.
func (s Setup) CommandLines() []string {
	var lines []string
	for _, command := range s.Commands {
		words := slices.Clone(command)
		for i, word := range words {
			if word == "" || strings.ContainsFunc(word, needsQuotes) {
				words[i] = strconv.Quote(word)
			}
		}
		lines = append(lines, strings.Join(words, " "))
	}
	return lines
}

func needsQuotes(r rune) bool { return !unicode.IsPrint(r) || strings.ContainsRune(` "';`, r) }

// orNil turns the empty list, with which a variant declines the package's set-up, into no set-up.
func (s *Setup) orNil() *Setup {
	if s == nil || s.Tool == "" && len(s.Commands) == 0 {
		return nil
	}
	return s
}
