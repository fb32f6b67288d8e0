package install

import (
	"fmt"
	"io/fs"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
)

// recordedSkips returns the spec's SkipSubmodules as they are recorded.
func (s Spec) recordedSkips() registry.PathSet {
	var paths []string
	for _, path := range s.SkipSubmodules.Paths() {
		paths = append(paths, cleanPath(path))
	}
	return registry.NewPathSet(paths...)
}

// checkSkips refuses a path that no submodule can have.
func checkSkips(skips registry.PathSet) error {
	for _, path := range skips.Paths() {
		if !fs.ValidPath(path) || path == "." {
			return fmt.Errorf("the submodule to skip, %.80q, must be a path from the repository's top", path)
		}
	}
	return nil
}

// skipsToRecord returns the submodules that a package goes without after the change. A registry
// knows nothing of them, so its package takes them from the request, or else keeps those it has.
func (p *planner) skipsToRecord(key string, c *candidate) registry.PathSet {
	if p.exact[key] != nil {
		return c.record.SkipSubmodules
	}
	if i := slices.IndexFunc(p.request.Add, func(spec Spec) bool { return headerfile.Key(spec.Name) == key }); i >= 0 {
		return p.request.Add[i].recordedSkips()
	}
	if old := p.installed[key]; old != nil {
		return old.SkipSubmodules
	}
	return ""
}

// noteSubmodules tells the user which submodules the files of a step go without. The
// candidate's files are known only if planning has fetched them.
func (p *planner) noteSubmodules(next registry.Package, staged *stagedPackage) {
	leftOut := next.SkipSubmodules.Paths()
	if staged != nil {
		for _, path := range leftOut {
			if !slices.Contains(staged.leftOut, path) {
				p.note("%s has no submodule %q to skip", next.Name, path)
			}
		}
		leftOut = staged.leftOut
	}
	if len(leftOut) > 0 {
		p.note("%s goes without %s: %s", next.Name, units.Count(len(leftOut), "submodule"), units.ShortList(leftOut))
	}
}
