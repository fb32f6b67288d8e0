package install

import (
	"context"
	"errors"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
)

// readUpdates asks the source of each package to update for a newer version.
// A package whose source fails is skipped, and stays as it is.
func (p *planner) readUpdates(ctx context.Context) error {
	packages, err := p.packagesToUpdate(ctx)
	if err != nil {
		return err
	}

	updates := make([]update, len(packages))
	errs := make([]error, len(packages))
	err = inParallel(ctx, len(packages), func(ctx context.Context, i int) error {
		updates[i], errs[i] = p.findUpdate(ctx, packages[i])
		if isWriteFailure(errs[i]) {
			return withName(packages[i].Name, errs[i])
		}
		return nil
	})
	if err != nil {
		return err
	}

	for i, old := range packages {
		key := headerfile.Key(old.Name)
		if errs[i] != nil {
			p.skip(key, errs[i])
			continue
		}
		if updates[i].ambiguousPin {
			p.noteAmbiguousPin(old)
		}
		p.updates[key] = updates[i].candidate
		p.targeted[key] = true
		p.preferNewest[key] = true
	}
	return nil
}

// packagesToUpdate returns the packages that the request updates, less those that are decided already.
func (p *planner) packagesToUpdate(ctx context.Context) ([]registry.Package, error) {
	named := map[string]bool{}
	for _, name := range p.request.Update {
		if _, err := p.findInstalled(ctx, name); err != nil {
			return nil, err
		}
		named[headerfile.Key(name)] = true
	}

	var packages []registry.Package
	for key, old := range p.installed {
		selected := p.request.UpdateAll || named[key]
		decided := p.exact[key] != nil || p.removing[key] || p.skipped[key] != nil
		if selected && !decided {
			packages = append(packages, *old)
		}
	}
	return packages, nil
}

// An update is what a package's folder or git ref holds now.
type update struct {
	// candidate is nil for a ref that has not moved, and for a package from a registry, whose version the resolver chooses.
	candidate    *candidate
	ambiguousPin bool
}

func (p *planner) findUpdate(ctx context.Context, old registry.Package) (update, error) {
	switch old.Source {
	case registry.FromFolder:
		c, err := p.findFolderUpdate(old)
		return update{candidate: c}, err
	case registry.FromGit:
		return p.findGitUpdate(ctx, old)
	case registry.FromRegistry:
		_, err := p.catalog.lookupInstalled(ctx, old)
		return update{}, err
	}
	return update{}, nil
}

func (p *planner) findFolderUpdate(old registry.Package) (*candidate, error) {
	h, err := old.Load()
	if err != nil {
		return nil, err
	}
	if err := h.CheckPlatform(); err != nil {
		return nil, err
	}
	// Only adding the folder again puts more rights on record.
	if _, err := old.Confinement(h, p.choices[headerfile.Key(old.Name)]); errors.Is(err, registry.ErrMoreRights) {
		return nil, err
	}
	return p.newCandidate(old, h), nil
}

func (p *planner) findGitUpdate(ctx context.Context, old registry.Package) (update, error) {
	origin, ambiguous, err := p.followPin(ctx, old.Origin)
	if err != nil {
		return update{}, err
	}
	if origin.Commit == old.Commit {
		return update{ambiguousPin: ambiguous}, nil
	}

	c, err := p.gitCandidate(ctx, old.Name, origin)
	if err != nil {
		return update{}, err
	}
	if err := checkNotRenamed(c.header, old.Name, origin); err != nil {
		return update{}, err
	}
	return update{candidate: c, ambiguousPin: ambiguous}, nil
}
