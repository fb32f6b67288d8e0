package install

import (
	"context"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry"
)

// readRollbacksAndRepairs makes a recorded version the only candidate: the previous
// one for a rollback, and the current one for a repair.
func (p *planner) readRollbacksAndRepairs(ctx context.Context) error {
	for _, name := range slices.Concat(p.request.Rollback, p.request.Repair) {
		old, err := p.findInstalled(ctx, name)
		if err != nil {
			return err
		}
		if old.Source == registry.FromFolder {
			return fault.Errorf("%s is your own folder %s, of which gce keeps no copy", old.Name, old.Dir).Kind(ErrBadRequest)
		}

		key := headerfile.Key(name)
		p.targeted[key] = true
		if slices.Contains(p.request.Repair, name) {
			p.exact[key] = &candidate{planner: p, record: old, reinstall: true}
			continue
		}
		if old.Previous == nil {
			return fault.Errorf("%s has no previous version on this machine", old.Name).Kind(ErrBadRequest).
				WithHint("`gce pkg install` takes a version range, or --ref")
		}
		p.exact[key] = &candidate{planner: p, record: *old.Previous}
	}
	return nil
}

// readRestores makes each commit of a lock file the only candidate for its package.
func (p *planner) readRestores(ctx context.Context) error {
	records := p.request.Restore
	candidates := make([]*candidate, len(records))
	err := inParallel(ctx, len(records), func(ctx context.Context, i int) error {
		c, err := p.restoreCandidate(ctx, records[i])
		if err != nil {
			return withName(records[i].Name, err)
		}
		candidates[i] = c
		return nil
	})
	if err != nil {
		return err
	}

	for _, c := range candidates {
		if err := p.requireExact(c); err != nil {
			return err
		}
	}
	return nil
}

// restoreCandidate fetches a package of a lock file, unless that commit is installed.
func (p *planner) restoreCandidate(ctx context.Context, locked registry.Package) (*candidate, error) {
	address, err := gitrepo.ParseAddress(locked.Repo)
	if err != nil {
		return nil, withKind(ErrBadRequest, err)
	}
	record := locked
	record.Dir = ""
	record.Repo = address.Recorded(ctx) // a password serves the fetch, and is not kept

	if old := p.installed[headerfile.Key(record.Name)]; old != nil && isInstalledAsLocked(*old, record) {
		record.Headerfile = old.Headerfile
		if gitrepo.IsFullNameOf(old.Ref, record.Ref) {
			record.Ref = old.Ref // an earlier release wrote the lock file, and this pin says more
		}
		return &candidate{planner: p, record: record}, nil
	}

	p.fetcher.rememberHeaderfile(locked)
	staged, err := p.fetcher.fetch(ctx, record.Name, locked.Origin)
	if err != nil {
		return nil, err
	}
	if err := checkNotRenamed(staged.header, record.Name, record.Origin); err != nil {
		return nil, err
	}
	return p.candidateOf(record, staged), nil
}

func isInstalledAsLocked(installed, locked registry.Package) bool {
	if len(locked.Headerfile) > 0 && hasOtherHeaderfile(installed, locked) {
		return false
	}
	return sameFiles(installed, locked)
}
