package headerfile

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/gce-pkg/gce/internal/fault"
)

// CommandSpec is one of a package's commands, as the Headerfile declares it.
type CommandSpec struct {
	Cmd  string   `json:"cmd"`
	Cmd1 string   `json:"cmd1"`
	Args []string `json:"args"`
	Desc string   `json:"desc"`
	// Input is the JSON Schema of what the command reads on stdin, or nil.
	Input json.RawMessage `json:"input,omitempty"`
}

// Named returns the variant that runs the command of that name, which is a key of v.Commands.
func (v Variant) Named(name string) Variant {
	command := v.Commands[name]
	v.Cmd = command.Cmd
	v.Cmd1 = command.Cmd1
	v.Args = command.Args
	return v
}

// EntryPoints returns every way in which the package can start on any machine: each
// command of each variant, as Named gives it. An app's image is not among them.
func (h *Headerfile) EntryPoints() []Variant {
	var all []Variant
	for _, v := range h.CompleteVariants() {
		for _, name := range slices.Sorted(maps.Keys(v.Commands)) {
			if v.Commands[name].Cmd1 != "" {
				all = append(all, v.Named(name))
			}
		}
	}
	return all
}

// AllCommands returns the commands of all variants, by name. Of two with one name, it has the earlier variant's.
func (h *Headerfile) AllCommands() map[string]CommandSpec {
	all := map[string]CommandSpec{}
	for _, v := range slices.Backward(h.CompleteVariants()) {
		maps.Copy(all, v.Commands)
	}
	return all
}

// CompleteVariants returns each variant that Select can choose, with its commands, downloads and set-up.
func (h *Headerfile) CompleteVariants() []Variant {
	if len(h.Variants) == 0 {
		return []Variant{h.withCommands(Variant{})}
	}
	var all []Variant
	for _, v := range h.Variants {
		all = append(all, h.withCommands(v))
	}
	return all
}

// completeCommands returns the commands of v, each with what it leaves out taken from v.
func (h *Headerfile) completeCommands(v Variant) map[string]CommandSpec {
	declared := v.Commands
	if len(declared) == 0 {
		declared = h.Commands
	}
	if len(declared) == 0 {
		declared = map[string]CommandSpec{h.Name: {}}
	}

	complete := make(map[string]CommandSpec, len(declared))
	for name, command := range declared {
		if command.Cmd == "" {
			command.Cmd = v.Cmd
		}
		if command.Cmd1 == "" {
			command.Cmd1 = v.Cmd1
		}
		if command.Args == nil {
			command.Args = v.Args
		}
		if command.Desc == "" {
			command.Desc = h.Desc
		}
		if command.Input == nil {
			command.Input = h.Input
		}
		complete[name] = command
	}
	return complete
}

// windowsDevice matches the names that Windows keeps for devices, with any extension.
var windowsDevice = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)^(con|prn|aux|nul|com[0-9]|lpt[0-9])(\.|$)`)
})

// CheckCommandName returns an error unless name may name a command. Its link is a
// file of that name on every system, in a folder that is on the user's PATH.
func CheckCommandName(name string) error {
	if err := CheckName(name); err != nil {
		return err
	}
	const hint = `give the command another name in "commands"`
	if strings.HasSuffix(name, ".") || windowsDevice().MatchString(name) {
		return fault.Errorf("%q cannot name a command, since Windows allows no such file", name).Kind(ErrBadName).WithHint(hint)
	}
	if key := linkKey(name); key == "gce" || key == "gce-launch" {
		return fault.Errorf("%q cannot name a command, since it is one of gce's programs", name).Kind(ErrBadName).WithHint(hint)
	}
	return nil
}

// linkKey is the same for two commands whose links would be one file on some system.
func linkKey(name string) string { return strings.TrimSuffix(Key(name), ".exe") }

func (d *document) checkCommandNames(at path, commands map[string]CommandSpec) {
	seen := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(commands)) {
		if err := CheckCommandName(name); err != nil {
			d.fail(at.child(name), err.Error(), fault.Hint(err))
			continue
		}
		if other, isTaken := seen[linkKey(name)]; isTaken {
			d.fail(at.child(name), "is the same command as "+other, `names are compared without case and ".exe"; keep one of them`)
		}
		seen[linkKey(name)] = name
	}
}
