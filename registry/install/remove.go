package install

import (
	"context"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
)

func (p *planner) readRemovals(ctx context.Context) error {
	for _, name := range p.request.Remove {
		if _, err := p.findInstalled(ctx, name); err != nil {
			return err
		}
		p.removing[headerfile.Key(name)] = true
	}
	return nil
}

// checkRemovals refuses to remove a package that the solution still needs.
func (p *planner) checkRemovals(chosen solution) error {
	for _, key := range sortedKeys(p.removing) {
		if !chosen.has(key) {
			continue
		}
		name := chosen[key].Candidate.record.Name
		dependents := chosen.dependents(key)
		if len(dependents) == 0 {
			return fault.Errorf("%s is to be both installed and removed", name).Kind(ErrBadRequest)
		}
		return fault.Errorf("%s is needed by %s", name, units.List(dependents, "and")).Kind(registry.ErrNeeded).
			WithHint("remove them together: `gce pkg remove %s %s`", name, strings.Join(dependents, " "))
	}
	return nil
}
