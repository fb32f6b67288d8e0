package operation

import (
	"bytes"
	"encoding/json"
	"errors"
	"unicode/utf8"

	"github.com/gce-pkg/gce/internal/fault"
)

// ErrBadInput is the kind of error for a run that is refused for its input.
var ErrBadInput = errors.New("bad input")

// Input is a JSON value that a package reads on its stdin.
type Input struct {
	// JSON is nil for a run without input.
	JSON json.RawMessage
	// OnlyWithSchema leaves the input out if the command has no schema.
	OnlyWithSchema bool
	// Validate checks the value against a schema. It is passed in so that the launcher need not link it.
	Validate func(schema, input json.RawMessage) error
}

// InputSchema returns the schema of the command that is to run, or nil.
func (p *Prepared) InputSchema() json.RawMessage { return p.command.Input }

// acceptInput checks the request's input, and makes it the package's stdin.
func (p *Prepared) acceptInput() error {
	input := p.request.Input
	schema := p.command.Input
	if input.JSON == nil || (input.OnlyWithSchema && schema == nil) {
		return nil
	}
	name := p.Package.Name
	if p.request.Stdin != nil {
		return fault.Errorf("%s cannot be given both stdin and input", name).
			Kind(ErrBadInput).WithHint("a package reads its input on stdin, so give only one of them")
	}
	if err := checkJSON(input.JSON); err != nil {
		return fault.Errorf("the input for %s is not JSON: %w", name, err).Kind(ErrBadInput)
	}
	if schema != nil {
		if err := input.Validate(schema, input.JSON); err != nil {
			return fault.Errorf("%s: %w", name, err).
				Kind(ErrBadInput).WithHint(`"input" in its Headerfile, or in %s, says what it takes`, "`gce pkg show --json`")
		}
	}
	p.request.Stdin = bytes.NewReader(input.JSON)
	p.hasInput = true
	return nil
}

func checkJSON(text []byte) error {
	if !utf8.Valid(text) {
		return errors.New("it is not UTF-8")
	}
	if json.Valid(text) {
		return nil
	}
	return json.Unmarshal(text, new(any)) // which says where it goes wrong
}
