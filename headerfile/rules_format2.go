package headerfile

import (
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// checkFormat2 reports what format 2 adds to the rules.
func (h *Headerfile) checkFormat2() {
	if h.App != nil && h.Mode == ModeCommand {
		h.doc.fail(path{"mode"}, `an app cannot have the mode "command"`, `remove "mode" or "app"`)
	}
	if h.Homepage != "" && !isTemplate(h.Homepage) && !isWebAddress(h.Homepage) {
		at := path{"homepage"}
		h.doc.fail(at, fmt.Sprintf("%.80q is not an http or https address", h.Homepage), "write one"+h.doc.example(at))
	}
	h.checkDefaultCommandName()
	h.checkEntryPoints()
	h.checkPermissions()
	h.checkSigners()
	h.readInputs()

	h.doc.checkDownloads(path{"downloads"}, h.Downloads)
	h.doc.checkSetup(path{"setup"}, h.Setup)
	for i, v := range h.Variants {
		h.doc.checkDownloads(path{"variants", i, "downloads"}, v.Downloads)
		h.doc.checkSetup(path{"variants", i, "setup"}, v.Setup)
		h.doc.warnOfMachineLabels(path{"variants", i, "variant"}, v.Labels)
	}
}

func isWebAddress(text string) bool {
	address, err := url.Parse(text)
	if err != nil || address.Host == "" {
		return false
	}
	return address.Scheme == "http" || address.Scheme == "https"
}

// checkDefaultCommandName checks the package's name, if it also names a command.
func (h *Headerfile) checkDefaultCommandName() {
	if len(h.Commands) > 0 || !isValidName(h.Name) {
		return
	}
	lacksCommands := func(v Variant) bool { return len(v.Commands) == 0 }
	if len(h.Variants) > 0 && !slices.ContainsFunc(h.Variants, lacksCommands) {
		return
	}
	if err := CheckCommandName(h.Name); err != nil {
		h.doc.fail(path{"name"}, err.Error(), fault.Hint(err))
	}
}

// checkEntryPoints reports each command that gets no cmd1 from itself, its variant or the package.
func (h *Headerfile) checkEntryPoints() {
	if h.App != nil && h.App.Image != "" {
		return
	}
	if len(h.Variants) == 0 {
		h.checkEntryPointsOf(nil, Variant{})
	}
	for i, v := range h.Variants {
		h.checkEntryPointsOf(path{"variants", i}, v)
	}
}

func (h *Headerfile) checkEntryPointsOf(at path, declared Variant) {
	v := h.withCommands(declared)
	for _, name := range slices.Sorted(maps.Keys(v.Commands)) {
		if v.Commands[name].Cmd1 != "" {
			continue
		}
		switch {
		case len(declared.Commands) > 0:
			h.doc.failForEntryPoint(at.child("commands").child(name))
		case len(h.Commands) > 0:
			h.doc.failForEntryPoint(path{"commands", name})
		default:
			h.doc.failForEntryPoint(at)
		}
	}

	if h.App != nil && !hasDefaultCommand(v, h.Name) {
		h.doc.fail(at.child("commands"), "an app with several commands needs one that is named as the package",
			fmt.Sprintf("name the one that keeps running %q", h.Name))
	}
}

func hasDefaultCommand(v Variant, packageName string) bool {
	for name := range v.Commands {
		if strings.EqualFold(name, packageName) {
			return true
		}
	}
	return len(v.Commands) == 1
}

// failForEntryPoint reports that the object at parent needs a cmd1, unless an error there says so already.
func (d *document) failForEntryPoint(parent path) {
	at := parent.child("cmd1")
	isReported := slices.ContainsFunc(d.problems, func(p Problem) bool {
		return !p.Warning && (p.Field == at.field() || p.Field == parent.field())
	})
	if !isReported {
		d.fail(at, "this field is missing", `name the file to run, as in "cmd1": "bin/tool"`)
	}
}
