package mcpserver

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/runner"
)

// commandLineSchema is that of the arguments of a command that has no input schema.
const commandLineSchema = `{
	"type": "object",
	"properties": {
		"args": {"type": "array", "items": {"type": "string"}, "description": "The command's arguments. No shell reads them."},
		"stdin": {"type": "string", "description": "The text that the command reads on its standard input."}
	},
	"additionalProperties": false
}`

// commandLine is what commandLineSchema describes.
type commandLine struct {
	Args  []string `json:"args"`
	Stdin string   `json:"stdin"`
}

// request returns the run that a call asks for. The runner checks an input against its schema.
func (t tool) request(arguments json.RawMessage) (runner.Request, error) {
	if len(arguments) == 0 || string(arguments) == "null" {
		arguments = json.RawMessage("{}")
	}
	request := runner.Request{Package: t.pkg, Command: t.command}
	if t.takesInput {
		request.Input = arguments
		return request, nil
	}

	line, err := decodeCommandLine(arguments)
	if err != nil {
		return runner.Request{}, fault.Errorf("bad arguments: %w", err).
			WithHint(`this tool takes {"args": [text], "stdin": text}`)
	}
	request.Args = line.Args
	if line.Stdin != "" {
		request.StdinReader = strings.NewReader(line.Stdin)
	}
	return request, nil
}

// decodeCommandLine does not use a json.Decoder to find unknown fields, since that would copy a large stdin twice more.
func decodeCommandLine(arguments json.RawMessage) (commandLine, error) {
	var names map[string]skippedValue
	if err := json.Unmarshal(arguments, &names); err != nil {
		return commandLine{}, errors.New("they are not an object")
	}
	for name := range names {
		if name != "args" && name != "stdin" {
			return commandLine{}, fmt.Errorf("unknown field %q", name)
		}
	}

	var line commandLine
	err := json.Unmarshal(arguments, &line)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return commandLine{}, fmt.Errorf("unexpected %s in %q", mismatch.Value, mismatch.Field)
	}
	return line, err
}

// skippedValue takes any JSON value, and keeps nothing of it.
type skippedValue struct{}

func (*skippedValue) UnmarshalJSON([]byte) error { return nil }
