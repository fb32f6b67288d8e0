package publish

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
)

const commitAndPush = "commit and push it, then publish again"

// namedFiles are the files that a Headerfile names, as slashed paths within the package.
type namedFiles struct {
	required []string // the manual, and the interpreter and entry point of each command of each variant
	inArgs   []string // perhaps the package creates these itself
}

// findNamedFiles lists the files that the Headerfile names, that exist in the work tree, and that the commit has to bring.
func findNamedFiles(h *headerfile.Headerfile, work *gitrepo.WorkTree) namedFiles {
	dir := work.Dir
	// Load has checked all of these, so an error here only means that there is nothing to name.
	var required, inArgs []string
	if man, err := h.ManPath(dir); err == nil && h.Man != "" { // a package can do without the default one
		required = append(required, man)
	}
	for _, entryPoint := range h.EntryPoints() {
		command, err := entryPoint.Command(dir)
		if err != nil {
			continue
		}
		// The author's own runs may have made such files, and each install makes them anew.
		mayBeMade := func(path string) bool {
			name, inside := nameWithin(dir, path)
			return inside && entryPoint.MayMake(name) && !work.IsCommitted(name)
		}
		required = append(required, slices.DeleteFunc(append(command.Interpreter, command.Entry), mayBeMade)...)
		inArgs = append(inArgs, slices.DeleteFunc(command.Args, mayBeMade)...)
	}
	return namedFiles{required: filesWithin(dir, required), inArgs: filesWithin(dir, inArgs)}
}

// filesWithin returns those of paths that are files in dir, once each, as slashed paths from there.
func filesWithin(dir string, paths []string) []string {
	var names []string
	for _, path := range paths {
		name, inside := nameWithin(dir, path)
		if !inside || slices.Contains(names, name) {
			continue
		}
		if info, err := os.Stat(path); err == nil && !info.IsDir() {
			names = append(names, name)
		}
	}
	return names
}

func nameWithin(dir, path string) (name string, inside bool) {
	relative, err := filepath.Rel(dir, path)
	if err != nil || !filepath.IsLocal(relative) {
		return "", false
	}
	return filepath.ToSlash(relative), true
}

// checkCommitted checks that the commit holds this very Headerfile, and the files that it names.
func (d *Draft) checkCommitted(ctx context.Context, work *gitrepo.WorkTree) error {
	if err := d.checkHeaderfile(ctx, work); err != nil {
		return err
	}
	files := findNamedFiles(d.Header, work)
	d.required = files.required
	for _, name := range files.required {
		if err := requireCommitted(ctx, work, name); err != nil {
			return err
		}
	}
	for _, name := range files.inArgs {
		if requireCommitted(ctx, work, name) != nil {
			d.Warnings = append(d.Warnings, "args names "+name+", which is not committed")
		}
	}
	return nil
}

func (d *Draft) checkHeaderfile(ctx context.Context, work *gitrepo.WorkTree) error {
	name, err := headerfileName(work.Dir)
	if err != nil {
		return err
	}
	if err := requireCommitted(ctx, work, name); err != nil {
		return err
	}
	data, err := work.ReadCommitted(ctx, followLinks(work.Dir, name), headerfile.MaxSize)
	if err != nil {
		return err
	}
	if gitrepo.HasLFSSignature(data) {
		return nil // Verify compares the file that the pointer stands for
	}
	committed, err := headerfile.Parse(data)
	if err != nil || !bytes.Equal(committed.JSON(), d.Headerfile) {
		return fault.Errorf("%s has uncommitted edits", name).WithHint(commitAndPush)
	}
	return nil
}

// headerfileName returns the Headerfile's name in the case in which dir has it.
func headerfileName(dir string) (string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return "", err
	}
	for _, entry := range entries {
		if strings.EqualFold(entry.Name(), headerfile.FileName) {
			return entry.Name(), nil
		}
	}
	return headerfile.FileName, nil
}

// requireCommitted says why a file of the package is not in the commit, if it is not.
func requireCommitted(ctx context.Context, work *gitrepo.WorkTree, name string) error {
	name = followLinks(work.Dir, name)
	if work.IsCommitted(name) {
		return nil
	}
	if work.IsIgnored(ctx, name) {
		return fault.Errorf("the package needs %s, but git ignores it, so it is not committed", name).
			WithHint("add it with `git add --force`, commit and push, then publish again")
	}
	return fault.Errorf("the package needs %s, but it is not committed", name).WithHint(commitAndPush)
}

// followLinks returns the name of the file that name leads to, or name itself if that file is outside the package.
func followLinks(dir, name string) string {
	path, err := filepath.EvalSymlinks(filepath.Join(dir, name))
	if err != nil {
		return name
	}
	if target, inside := nameWithin(dir, path); inside {
		return target
	}
	return name
}
