package headerfile

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/inputschema"
)

// readInputs checks each input schema, and takes it from the text, since forms follow the order of its properties.
func (h *Headerfile) readInputs() {
	h.Input = h.doc.readInput(path{"input"}, h.Input)
	h.doc.readCommandInputs(path{"commands"}, h.Commands)
	for i, v := range h.Variants {
		h.doc.readCommandInputs(path{"variants", i, "commands"}, v.Commands)
	}
}

func (d *document) readCommandInputs(at path, commands map[string]CommandSpec) {
	for _, name := range slices.Sorted(maps.Keys(commands)) {
		command := commands[name]
		command.Input = d.readInput(at.child(name).child("input"), command.Input)
		commands[name] = command
	}
}

func (d *document) readInput(at path, decoded json.RawMessage) json.RawMessage {
	if !bytes.HasPrefix(decoded, []byte("{")) {
		return nil // it is absent, or is reported already
	}
	schema := d.Compact(at...)
	warnings, err := inputschema.Check(schema)
	if err != nil {
		d.fail(at, err.Error(), fault.Hint(err))
	}
	for _, warning := range warnings {
		d.warn(at, warning, "have the package check that field itself")
	}
	return schema
}

// isInputSchema reports whether the field of that name at parent is the input of the package or of a command.
func isInputSchema(parent path, name string) bool {
	isCommand := len(parent) >= 2 && parent[len(parent)-2] == "commands"
	return name == "input" && (len(parent) == 0 || isCommand)
}
