package main

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/inputschema"
	"github.com/gce-pkg/gce/internal/operation"
)

// runInput returns what --input gives: JSON, @FILE, or @- for stdin.
func (c *commandLine) runInput(flag optionalString) (operation.Input, error) {
	if !flag.given {
		return operation.Input{}, nil
	}
	if flag.value == "" || flag.value == "@" {
		return operation.Input{}, c.usageError("--input needs JSON, @FILE, or @- for stdin")
	}
	if isFileName(flag.value) {
		return operation.Input{}, fault.Errorf("the input is a file's name, and must be JSON").
			WithHint("to read that file, write --input @%s", flag.value)
	}
	text, err := c.readInput(flag.value)
	if err != nil {
		return operation.Input{}, fault.Errorf("cannot read the input: %w", err)
	}
	// Editors and shells on Windows begin a file with a byte-order mark, which JSON does not allow.
	text = bytes.TrimPrefix(text, []byte("\uFEFF"))
	if len(bytes.TrimSpace(text)) == 0 {
		return operation.Input{}, fault.Errorf("the input is empty, and must be JSON")
	}
	return operation.Input{JSON: text, Validate: inputschema.Validate}, nil
}

// isFileName reports whether the value of --input names a file, and has no other meaning.
func isFileName(value string) bool {
	if strings.HasPrefix(value, "@") || json.Valid([]byte(value)) {
		return false
	}
	_, err := os.Stat(value)
	return err == nil
}

func (c *commandLine) readInput(value string) ([]byte, error) {
	path, isFile := strings.CutPrefix(value, "@")
	switch {
	case !isFile:
		return []byte(value), nil
	case path == "-":
		return io.ReadAll(c.In)
	default:
		return os.ReadFile(path)
	}
}
