package install

import (
	"context"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
)

// readUpdates looks for what is new. A package whose source fails stays as it is.
func (p *planner) readUpdates(ctx context.Context) error {
	keys := map[string]bool{}
	for _, name := range p.request.Update {
		if _, err := p.find(ctx, name); err != nil {
			return err
		}
		keys[headerfile.Key(name)] = true
	}
	var olds []*registry.Package
	for key, old := range p.installed {
		if (keys[key] || p.request.UpdateAll) && p.fixed[key] == nil && !p.leaving[key] && p.skipped[key] == nil {
			olds = append(olds, old)
		}
	}
	found, errs := make([]*option, len(olds)), make([]error, len(olds))
	if err := inParallel(ctx, len(olds), func(ctx context.Context, i int) error {
		found[i], errs[i] = p.lookForUpdate(ctx, *olds[i])
		if isHomeFault(errs[i]) {
			return named(olds[i].Name, errs[i])
		}
		return nil
	}); err != nil {
		return err
	}
	for i, old := range olds {
		if key := headerfile.Key(old.Name); errs[i] != nil {
			p.skip(key, errs[i])
		} else {
			p.newer[key], p.touched[key], p.seeking[key] = found[i], true, true
		}
	}
	return nil
}

func (p *planner) lookForUpdate(ctx context.Context, old registry.Package) (o *option, err error) {
	switch old.Source {
	case registry.FromRegistry:
		_, err = p.catalog.lookupFor(ctx, old)
	case registry.FromFolder:
		var h *headerfile.Headerfile
		if h, err = old.Load(); err == nil {
			o, err = p.withHeader(old, h), h.CheckPlatform()
		}
	case registry.FromGit:
		origin := old.Origin
		if origin.Commit, err = p.fetcher.resolve(ctx, origin); err != nil || origin.Commit == old.Commit {
			break
		}
		if o, err = p.fromGit(ctx, old.Name, origin); err == nil {
			err = checkName(o.header, old.Name, origin)
		}
	}
	return o, err
}
