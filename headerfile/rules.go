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

	files := entryFiles{dir: dir, used: map[string]bool{}}
	for _, entry := range h.EntryPoints() {
		if !entry.MayMakeEntry() {
			files.used[entry.Cmd1] = true
		}
	}
	common := Variant{Cmd: h.Cmd, Cmd1: h.Cmd1, Args: h.Args, Dependencies: h.Dependencies, Commands: h.Commands}
	h.checkVariant(nil, common, files)
	for i, v := range h.Variants {
		h.checkVariant(path{"variants", i}, v, files)
	}
	if h.Format >= 2 {
		h.checkFormat2()
	}

	if h.App != nil && h.App.Image != "" {
		if _, err := imageref.Parse(h.App.Image); err != nil {
			h.doc.fail(path{"app", "image"}, err.Error(), fault.Hint(err))
		}
	}
	h.doc.warnOfTemplateValues(nil, h.doc.Root)
}

// entryFiles says which entry points must exist, and where.
type entryFiles struct {
	dir  string
	used map[string]bool // the values of cmd1 that some command runs, and that nothing makes
}

// dirFor returns "" for an entry point that need not exist: it is made later, or every variant or command replaces it.
func (f entryFiles) dirFor(cmd1 string) string {
	if f.used[cmd1] {
		return f.dir
	}
	return ""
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

func (d *document) checkCommand(at path, c CommandSpec, files entryFiles) {
	if c.Cmd != "" && !isTemplate(c.Cmd) {
		if _, err := splitCommand(c.Cmd); err != nil {
			d.fail(at.child("cmd"), err.Error(), commandHint)
		}
		d.warnOfTypo(at.child("cmd"), findCommandTypo(d.asTyped(at.child("cmd"), c.Cmd)))
	}
	d.checkFile(at.child("cmd1"), c.Cmd1, files.dirFor(c.Cmd1))
	if d.format > 1 {
		d.warnOfPythonAsEntry(at.child("cmd1"), c.Cmd1)
	}
	for i, arg := range c.Args {
		if strings.Contains(arg, "\x00") {
			d.fail(at.child("args").child(i), "holds a NUL character", "remove it; a program's arguments cannot contain one")
		}
		d.warnOfTypo(at.child("args").child(i), findArgumentTypo(arg))
	}
}

func (h *Headerfile) checkVariant(at path, v Variant, files entryFiles) {
	d := h.doc
	d.checkCommand(at, CommandSpec{Cmd: v.Cmd, Cmd1: v.Cmd1, Args: v.Args}, files)
	for name, command := range v.Commands {
		d.checkCommand(at.child("commands").child(name), command, files)
	}
	d.checkCommandNames(at.child("commands"), v.Commands)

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
