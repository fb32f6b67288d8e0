package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
)

// target is a package that is ready to start.
type target struct {
	header       *headerfile.Headerfile
	dir          string
	command      headerfile.Command
	dependencies map[string]string // name to folder
}

// dirs returns the folders that must stay in place while the package runs.
func (t target) dirs() []string {
	return append([]string{t.dir}, slices.Sorted(maps.Values(t.dependencies))...)
}

// resolve reads the Headerfile afresh, so that a run always follows the last edit.
func (r *Runner) resolve(ctx context.Context, request Request) (t target, err error) {
	var p registry.Package
	if request.Folder != "" {
		t.header, t.dir, err = headerfile.Load(request.Folder)
	} else if p, t.header, err = r.load(ctx, request.Package); p.Name != "" {
		t.dir, err = p.Dir, cmp.Or(r.registry.CheckNotRemoving(p.Name), err)
	}
	if err != nil {
		return t, err
	}
	if err := t.header.CheckPlatform(); err != nil {
		return t, err
	}
	if t.header.App != nil && request.App == nil {
		return t, fault.Errorf("%s is an app: the service keeps it running, and front ends call it at /apps/%[1]s/", t.header.Name).
			WithHint("add it if you have not, `gce pkg enable %s`, and start `gce serve`", t.header.Name)
	}
	variant, err := r.selectVariant(ctx, t.header, p.Variant)
	if err != nil {
		return t, err
	}
	if request.App == nil || len(request.App.Argv) == 0 {
		if t.command, err = variant.Command(t.dir); err != nil {
			return t, fmt.Errorf("%s: %w", t.header.Name, err)
		}
	}
	t.dependencies, err = r.locateDependencies(ctx, t.header.Name, variant.Dependencies)
	return t, err
}

// selectVariant keeps to the variant that was recorded, whose dependencies are
// in place. The user's answers settle what that leaves open.
func (r *Runner) selectVariant(ctx context.Context, h *headerfile.Headerfile, recorded map[string]string) (headerfile.Variant, error) {
	if len(h.Variants) == 0 {
		return h.Select(nil)
	}
	answers, err := r.registry.Answers(ctx)
	if err != nil {
		return headerfile.Variant{}, err
	}
	maps.Copy(answers, recorded)
	return h.Select(answers)
}

func (r *Runner) locateDependencies(ctx context.Context, dependent string, wanted map[string]string) (map[string]string, error) {
	const hint = "`gce pkg add` on the folder of %s brings its dependencies"
	dirs := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(wanted)) {
		p, err := r.registry.Get(ctx, name)
		if errors.Is(err, registry.ErrNotFound) {
			return nil, fault.Errorf("%s needs %s %s, which is not on this machine", dependent, name, wanted[name]).WithHint(hint, dependent)
		} else if err != nil {
			return nil, err
		}
		if versions, _ := headerfile.ParseRange(wanted[name]); !versions.Contains(p.Version) { // Load has checked the range
			return nil, fault.Errorf("%s needs %s %s, and this machine has %s", dependent, name, versions, p.Version).WithHint(hint, dependent)
		}
		dirs[p.Name] = p.Dir
	}
	return dirs, nil
}

// makeExecutable lets those who may read a {BIN} entry point run it.
func makeExecutable(path string) error {
	info, err := os.Stat(path)
	if err != nil || runtime.GOOS == "windows" || info.Mode()&0o100 != 0 {
		return err
	}
	return os.Chmod(path, info.Mode()|info.Mode()&0o444>>2)
}
