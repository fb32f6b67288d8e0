package headerfile

import (
	"cmp"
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

const (
	fileHint    = "name a file inside the package, relative to its folder"
	commandHint = `use "{BIN}", or a command such as "python3 -u"; put anything more in a script`
)

// checkRules reports what a schema cannot express. With a dir, that includes
// the files on disk.
func (h *Headerfile) checkRules(dir string) {
	h.checkManfile(dir)

	// When every variant has an entry point of its own, the common one never runs, and need not exist.
	commonDir := dir
	if !h.usesCommonEntryPoint() {
		commonDir = ""
	}
	common := Variant{Cmd: h.Cmd, Cmd1: h.Cmd1, Args: h.Args, Dependencies: h.Dependencies}
	h.checkVariant(nil, common, commonDir)
	for i, v := range h.Variants {
		h.checkVariant(path{"variants", i}, v, dir)
	}

	if h.App != nil && h.App.Image != "" {
		if _, err := imageref.Parse(h.App.Image); err != nil {
			h.doc.fail(path{"app", "image"}, err.Error(), fault.Hint(err))
		}
	}
	h.doc.warnOfTemplateValues(nil, h.doc.Root)
}

func (h *Headerfile) usesCommonEntryPoint() bool {
	return len(h.Variants) == 0 || slices.ContainsFunc(h.Variants, func(v Variant) bool { return v.Cmd1 == "" })
}

func (h *Headerfile) checkManfile(dir string) {
	file := h.doc.checkFile(path{"man"}, h.Man, dir)
	if file == "" {
		return
	}
	if info, err := os.Stat(file); err == nil && info.Size() > manfile.MaxSize {
		h.doc.fail(path{"man"}, textfile.TooLarge(h.Man, manfile.MaxSize).Error(), "shorten the manual")
	}
}

func (h *Headerfile) checkVariant(at path, v Variant, dir string) {
	d := h.doc
	if v.Cmd != "" && !isTemplate(v.Cmd) {
		if _, err := splitCommand(v.Cmd); err != nil {
			d.fail(at.child("cmd"), err.Error(), commandHint)
		}
		d.warnOfTypo(at.child("cmd"), findCommandTypo(d.asTyped(at.child("cmd"), v.Cmd)))
	}
	d.checkFile(at.child("cmd1"), v.Cmd1, dir)
	for i, arg := range v.Args {
		if strings.Contains(arg, "\x00") {
			d.fail(at.child("args").child(i), "holds a NUL character", "remove it; no system can pass one on")
		}
		d.warnOfTypo(at.child("args").child(i), findArgumentTypo(arg))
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
	if value == "" {
		return ""
	}
	var err error
	if dir == "" {
		_, err = relativePath(value)
	} else {
		file, err = locate(dir, value)
	}

	escape := findEscape(strings.TrimRight(d.asTyped(at, value), " \t\r\n"))
	if err == nil {
		d.warnOfTypo(at, escape)
		return file
	}
	if cause := cmp.Or(escape, findLookalike(value)); cause != nil {
		d.fail(at, err.Error()+": "+cause.message, cause.hint)
		return ""
	}
	d.fail(at, err.Error(), cmp.Or(fault.Hint(err), fileHint))
	return ""
}
