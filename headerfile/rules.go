package headerfile

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/process/docker/imageref"
	"github.com/gce-pkg/gce/manfile"
)

const fileHint = "name a file inside the package, relative to its folder"

// checkRules reports what a schema cannot express. With a dir, that includes
// the files on disk.
func (h *Headerfile) checkRules(dir string) {
	d := h.doc
	if file := d.checkFile(path{"man"}, h.Man, dir); file != "" {
		if info, err := os.Stat(file); err == nil && info.Size() > manfile.MaxSize {
			d.fail(path{"man"}, textfile.TooLarge(h.Man, manfile.MaxSize).Error(), "shorten the manual")
		}
	}
	// When every variant has an entry point of its own, the common one never runs.
	commonDir := dir
	if len(h.Variants) > 0 && !slices.ContainsFunc(h.Variants, func(v Variant) bool { return v.Cmd1 == "" }) {
		commonDir = ""
	}
	h.checkVariant(nil, Variant{Cmd: h.Cmd, Cmd1: h.Cmd1, Args: h.Args, Dependencies: h.Dependencies}, commonDir)
	for i, v := range h.Variants {
		h.checkVariant(path{"variants", i}, v, dir)
	}
	if h.App != nil && h.App.Image != "" {
		if _, err := imageref.Parse(h.App.Image); err != nil {
			d.fail(path{"app", "image"}, err.Error(), fault.Hint(err))
		}
	}
	for _, p := range d.templateValues(nil, d.root) {
		d.warn(p.at, p.message(), templateHint)
	}
}

func (h *Headerfile) checkVariant(at path, v Variant, dir string) {
	d := h.doc
	if _, err := splitCommand(v.Cmd); err != nil && v.Cmd != "" && !isTemplate(v.Cmd) {
		d.fail(at.child("cmd"), err.Error(), `use "{BIN}", or a command such as "python3 -u"; put anything more in a script`)
	}
	d.checkFile(at.child("cmd1"), v.Cmd1, dir)
	for i, arg := range v.Args {
		if strings.Contains(arg, "\x00") {
			d.fail(at.child("args").child(i), "holds a NUL character", "remove it; no system can pass one on")
		}
	}
	for label, value := range v.Labels {
		at := at.child("variant").child(label)
		if err := CheckName(label); err != nil {
			d.fail(at, err.Error(), nameRule)
		} else if label == "platform" && !isPlatform(value) {
			d.fail(at, fmt.Sprintf("%q is not a platform", value), platformHint(value))
		}
	}
	h.checkDependencies(at.child("dependencies"), v.Dependencies)
}

func (h *Headerfile) checkDependencies(at path, dependencies map[string]string) {
	seen := map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(dependencies)) {
		if err := CheckName(name); err != nil {
			h.doc.fail(at.child(name), err.Error(), nameRule)
		} else if _, err := ParseRange(dependencies[name]); err != nil {
			h.doc.fail(at.child(name), err.Error(), rangeHint)
		} else if seen[Key(name)] {
			h.doc.fail(at.child(name), "is given twice", "names are compared without case; keep one of them")
		}
		seen[Key(name)] = true
	}
}

// checkFile checks the value of cmd1 or man, and returns the file if dir holds it.
func (d *document) checkFile(at path, value, dir string) (file string) {
	var err error
	switch {
	case value == "":
	case dir == "":
		_, err = relative(value)
	default:
		file, err = locate(dir, value)
	}
	if err != nil {
		d.fail(at, err.Error(), fileHint)
	}
	return file
}

const templateHint = "put your own value in its place"

type templateValue struct {
	at   path
	text string
}

func (t templateValue) message() string { return fmt.Sprintf("%q is a template value", t.text) }

// templateValues finds text such as "<your_name>" that an author left in.
func (d *document) templateValues(at path, value any) (found []templateValue) {
	switch value := value.(type) {
	case string:
		if isTemplate(value) {
			found = append(found, templateValue{at, value})
		}
	case []any:
		for i, item := range value {
			found = append(found, d.templateValues(at.child(i), item)...)
		}
	case map[string]any:
		for key, field := range value {
			found = append(found, d.templateValues(at.child(key), field)...)
		}
	}
	return found
}

// isTemplate tells "<your_name>" from an address such as "<me@example.com>",
// from a range such as "<2", and from markup such as "<b>bold</b>".
func isTemplate(s string) bool {
	inner, opens := strings.CutPrefix(strings.TrimSpace(braced(s)), "<")
	inner, closes := strings.CutSuffix(inner, ">")
	return opens && (closes || strings.HasPrefix(inner, "...")) && inner != "" && !strings.ContainsAny(inner, "<>@")
}
