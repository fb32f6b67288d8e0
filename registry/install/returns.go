package install

import (
	"context"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry"
)

// readReturns handles the ways back to a known commit: restore, rollback and repair.
func (p *planner) readReturns(ctx context.Context) error {
	for _, name := range slices.Concat(p.request.Rollback, p.request.Repair) {
		old, err := p.find(ctx, name)
		if err != nil {
			return err
		}
		record, repair := *old, slices.Contains(p.request.Repair, name)
		switch {
		case old.Source == registry.FromFolder:
			return fault.Errorf("%s is your own folder %s, of which gce keeps no copy", old.Name, old.Dir).Kind(ErrBadRequest)
		case !repair && old.Previous == nil:
			return fault.Errorf("%s has no previous version on this machine", old.Name).Kind(ErrBadRequest).
				WithHint("`gce pkg install` takes a version range, or --ref")
		case !repair:
			record = *old.Previous
		}
		key := headerfile.Key(name)
		p.fixed[key], p.touched[key] = &option{planner: p, record: record, afresh: repair}, true
	}
	return p.readRestores(ctx)
}

func (p *planner) readRestores(ctx context.Context) error {
	records := p.request.Restore
	found := make([]*option, len(records))
	err := inParallel(ctx, len(records), func(ctx context.Context, i int) error {
		record := records[i]
		address, err := gitrepo.ParseAddress(record.Repo)
		if err != nil {
			return named(record.Name, kindOf(ErrBadRequest, err))
		}
		record.Dir, record.Repo = "", address.String() // a password serves the fetch, and is not kept
		if old := p.installed[headerfile.Key(record.Name)]; old != nil && sameFiles(*old, record) {
			record.Headerfile = old.Headerfile
			found[i] = &option{planner: p, record: record}
			return nil
		}
		files, err := p.fetcher.fetch(ctx, record.Name, records[i].Origin)
		if err == nil {
			found[i], err = p.withHeader(record, files.header), checkName(files.header, record.Name, record.Origin)
		}
		return named(record.Name, err)
	})
	for _, o := range found {
		if err == nil {
			err = p.fix(o)
		}
	}
	return err
}
