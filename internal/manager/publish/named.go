package publish

import (
	"bytes"
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

const commitAndPush = "commit and push it, then publish again"

// namedFiles are the files that a Headerfile names, as slashed paths within the package.
type namedFiles struct {
	needed []string // the Manfile, and each variant's command and entry point
	passed []string // in arguments, so perhaps the package makes them itself
}

// named lists what the Headerfile names and dir holds.
func named(h *headerfile.Headerfile, dir string) (files namedFiles) {
	add := func(list *[]string, paths ...string) {
		for _, path := range paths {
			rel, err := filepath.Rel(dir, path)
			if err != nil || !filepath.IsLocal(rel) || slices.Contains(*list, filepath.ToSlash(rel)) {
				continue
			}
			if info, err := os.Stat(path); err == nil && !info.IsDir() {
				*list = append(*list, filepath.ToSlash(rel))
			}
		}
	}
	// Load has checked these. What fails here is absent by right, as the command of an app with an image is.
	if man, err := h.ManPath(dir); err == nil {
		add(&files.needed, man)
	}
	for _, v := range append([]headerfile.Variant{{Args: h.Args}}, h.Variants...) {
		v.Cmd, v.Cmd1 = cmp.Or(v.Cmd, h.Cmd), cmp.Or(v.Cmd1, h.Cmd1)
		if command, err := v.Command(dir); err == nil {
			add(&files.needed, command.Entry)
			add(&files.needed, command.Interpreter...)
			add(&files.passed, command.Args...)
		}
	}
	return files
}

// checkCommitted checks that the commit holds this very Headerfile, and the files that it names.
func (d *Draft) checkCommitted(work *workTree) error {
	if err := d.checkHeaderfile(work); err != nil {
		return err
	}
	files := named(d.Header, work.dir)
	for _, name := range files.needed {
		if err := work.requireCommitted(name); err != nil {
			return err
		}
	}
	for _, name := range files.passed {
		if work.requireCommitted(name) != nil {
			d.Warnings = append(d.Warnings, "args names "+name+", which is not committed")
		}
	}
	return nil
}

func (d *Draft) checkHeaderfile(work *workTree) error {
	entries, err := os.ReadDir(work.dir)
	if err != nil {
		return err
	}
	name := headerfile.FileName
	if i := slices.IndexFunc(entries, func(e os.DirEntry) bool { return strings.EqualFold(e.Name(), name) }); i >= 0 {
		name = entries[i].Name()
	}
	if err := work.requireCommitted(name); err != nil {
		return err
	}
	data, err := work.committedBytes(work.resolve(name), headerfile.MaxSize)
	if err != nil {
		return err
	}
	if committed, err := headerfile.Parse(data); err != nil || !bytes.Equal(committed.JSON(), d.Headerfile) {
		return fault.Errorf("%s has uncommitted edits", name).WithHint(commitAndPush)
	}
	return nil
}

// requireCommitted says why a file of the package is not in the commit, if it is not.
func (w *workTree) requireCommitted(name string) error {
	name = w.resolve(name)
	if _, err := w.tree.FindEntry(name); err == nil {
		return nil
	}
	if submodule := w.submoduleOf(name); submodule != "" {
		return fault.Errorf("%s is in the submodule %s, and installing does not fetch submodules", name, submodule).
			WithHint("commit the file to this repository")
	}
	if w.ignored(name, false) {
		return fault.Errorf("the package needs %s, but git ignores it, so it is not committed", name).
			WithHint("add it with `git add --force`, commit and push, then publish again")
	}
	return fault.Errorf("the package needs %s, but it is not committed", name).WithHint(commitAndPush)
}

// resolve follows links, which Load has seen to stay in the package.
func (w *workTree) resolve(name string) string {
	if target, err := filepath.EvalSymlinks(filepath.Join(w.dir, name)); err == nil {
		if rel, err := filepath.Rel(w.dir, target); err == nil && filepath.IsLocal(rel) {
			return filepath.ToSlash(rel)
		}
	}
	return name
}
