package install

import (
	"context"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install/internal/resolve"
)

// A candidate is a version that a package may have after the change.
type candidate struct {
	planner *planner
	record  registry.Package       // its Dir is empty if it is not on disk
	header  *headerfile.Headerfile // nil until it is needed

	unchanged bool // it is the installed record, whose variant and files are not checked again
	reinstall bool // it is fetched even if its files are on disk
	yanked    bool
	published time.Time // zero unless it comes from a registry's listing

	staged  *stagedPackage // nil unless planning has fetched it
	listing *listing       // nil unless a registry offers it

	dependencies map[string]headerfile.Range // nil until its variant is selected
}

// newCandidate returns a candidate whose Headerfile has been read.
func (p *planner) newCandidate(record registry.Package, h *headerfile.Headerfile) *candidate {
	c := &candidate{planner: p, record: record}
	c.setHeader(h)
	return c
}

func (c *candidate) setHeader(h *headerfile.Headerfile) {
	c.header = h
	c.record.Name = h.Name
	c.record.Version = h.Version
	c.record.Desc = h.Desc
	c.record.Headerfile = h.JSON()
}

type candidateKey struct{ name, version, commit, dir string }

// intern returns the plan's one candidate for c's record, so that its variant is
// selected once however often the resolver comes back to it.
func (p *planner) intern(c candidate) *candidate {
	key := candidateKey{name: c.record.Name, version: c.record.Version, commit: c.record.Commit, dir: c.record.Dir}
	if p.interned[key] == nil {
		c.planner = p
		p.interned[key] = &c
	}
	return p.interned[key]
}

// Version implements resolve.Candidate.
func (c *candidate) Version() string { return c.record.Version }

// Dependencies implements resolve.Candidate. They depend on the variant, so it may ask the user to choose one.
func (c *candidate) Dependencies(ctx context.Context) (map[string]headerfile.Range, error) {
	if c.dependencies != nil {
		return c.dependencies, nil
	}
	if !c.unchanged {
		if err := c.prepare(ctx); err != nil {
			return nil, err
		}
	}

	dependencies := map[string]headerfile.Range{}
	for name, text := range c.record.Dependencies {
		versions, err := headerfile.ParseRange(text)
		if err != nil {
			return nil, withName(c.record.Name, err)
		}
		dependencies[name] = versions
	}
	c.dependencies = dependencies

	if err := c.planner.prefetchListings(ctx, dependencies); err != nil {
		return nil, err
	}
	return dependencies, nil
}

// prepare checks that the candidate can be installed on this machine, and selects its variant.
func (c *candidate) prepare(ctx context.Context) error {
	if c.yanked {
		reason := fault.Errorf("%s %s is yanked", c.record.Name, c.record.Version).
			Kind(ErrUnsolvable).WithHint("only a lock file installs a version that its author has withdrawn")
		return resolve.Unusable{Reason: reason}
	}
	if err := c.planner.checkAge(c); err != nil {
		return resolve.Unusable{Reason: err}
	}
	if c.header == nil {
		h, err := headerfile.Parse(c.record.Headerfile)
		if err != nil {
			return resolve.Unusable{Reason: withName(c.record.Name+" "+c.record.Version, err)}
		}
		c.setHeader(h)
	}
	if err := c.header.CheckPlatform(); err != nil {
		return resolve.Unusable{Reason: err}
	}

	variant, err := c.planner.selectVariant(ctx, c.header)
	if err != nil {
		return err
	}
	c.record.Variant = variant.Labels
	c.record.Dependencies = variant.Dependencies

	c.planner.fetcher.rememberHeaderfile(c.record)
	c.planner.noteSuppliedHeaderfile(c, variant)
	return nil
}
