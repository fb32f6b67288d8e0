package install

import (
	"context"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
)

// readWants turns the packages that the request adds into options and roots.
func (p *planner) readWants(ctx context.Context) error {
	wants := p.request.Add
	found, errs := make([]*option, len(wants)), make([]error, len(wants))
	if err := inParallel(ctx, len(wants), func(ctx context.Context, i int) error {
		if found[i], errs[i] = p.inspect(ctx, wants[i]); wants[i].Optional {
			return nil
		}
		return errs[i]
	}); err != nil {
		return err
	}
	for i, want := range wants {
		err := errs[i]
		if err == nil && found[i] != nil {
			err = p.fix(found[i])
		} else if err == nil {
			err = p.wantName(want)
		}
		if err != nil && !want.Optional {
			return err
		} else if err != nil {
			p.skip(want.label(), err)
		}
	}
	return nil
}

func (w Spec) label() string {
	if address, err := gitrepo.ParseAddress(w.Repo); err == nil && w.Repo != "" {
		return address.String()
	}
	return w.Name + w.Folder
}

// inspect does the slow part of a want. One by name has no single option.
func (p *planner) inspect(ctx context.Context, want Spec) (*option, error) {
	switch {
	case want.Folder != "":
		return p.fromFolder(want.Folder)
	case want.Repo != "":
		folder := strings.TrimPrefix(path.Clean("./"+strings.ReplaceAll(want.Path, `\`, "/")), "./")
		if folder == "." {
			folder = ""
		}
		return p.fromGit(ctx, "", registry.Origin{Repo: want.Repo, Ref: want.Ref, Path: folder})
	}
	if err := headerfile.CheckName(want.Name); err != nil {
		return nil, kindOf(ErrBadRequest, err)
	}
	if old := p.installed[headerfile.Key(want.Name)]; old != nil && (old.Source != registry.FromRegistry || old.Range == want.normalRange()) {
		return nil, nil //nolint:nilnil // there is nothing to look up
	}
	entry, err := p.catalog.lookup(ctx, want.Name)
	if err == nil && want.Owner != "" && headerfile.Key(want.Owner) != headerfile.Key(entry.Owner) {
		err = fault.Errorf("%s is published by %s, not by %.80s", entry.Name, entry.Owner, want.Owner).Kind(global.ErrNotFound)
	}
	return nil, err
}

func (w Spec) normalRange() string {
	versions, _ := headerfile.ParseRange(w.Range) // wantName reports a bad one
	return rangeText(versions)
}

// rangeText is a range as it is recorded: empty for all versions.
func rangeText(versions headerfile.Range) string {
	if text := versions.String(); text != "*" {
		return text
	}
	return ""
}

func (p *planner) fromFolder(folder string) (*option, error) {
	h, dir, err := headerfile.Load(folder)
	if err != nil {
		return nil, err
	}
	return p.withHeader(registry.Package{Source: registry.FromFolder, Dir: dir, Explicit: true}, h), h.CheckPlatform()
}

// fromGit has to fetch while planning, since only the commit tells what it holds.
func (p *planner) fromGit(ctx context.Context, name string, origin registry.Origin) (*option, error) {
	files, err := p.fetcher.fetch(ctx, name, origin)
	if err != nil {
		return nil, err
	}
	origin.Repo, origin.Commit = files.repo, files.commit
	return p.withHeader(registry.Package{Source: registry.FromGit, Origin: origin, Explicit: true}, files.header), files.header.CheckPlatform()
}

func (p *planner) wantName(want Spec) error {
	key := headerfile.Key(want.Name)
	versions, err := headerfile.ParseRange(want.Range)
	if err != nil {
		return kindOf(ErrBadRequest, err)
	}
	old := p.installed[key]
	if old != nil && old.Source != registry.FromRegistry {
		return sourceConflict(*old, "a registry")
	}
	if earlier, twice := p.asked[key]; twice && (p.fixed[key] != nil || earlier.String() != versions.String()) {
		return fault.Errorf("%s is asked for twice, in different ways", want.Name).Kind(ErrBadRequest)
	}
	p.asked[key], p.touched[key] = versions, true
	p.seeking[key] = old == nil || old.Range != want.normalRange()
	return nil
}

// fix makes o the only option of its name.
func (p *planner) fix(o *option) error {
	key := headerfile.Key(o.record.Name)
	if old := p.installed[key]; old != nil && !sameSource(*old, o.record) && !hasMoved(*old, o.record) {
		return sourceConflict(*old, o.record.Where())
	}
	if other := p.fixed[key]; other != nil && (!sameSource(other.record, o.record) || other.record.Commit != o.record.Commit) {
		return fault.Errorf("%s and %s both hold a package named %s", other.record.Where(), o.record.Where(), o.record.Name).
			Kind(registry.ErrConflict).WithHint("choose one of them")
	}
	if p.fixed[key], p.touched[key] = o, true; o.record.Explicit {
		p.asked[key] = headerfile.Range{}
	}
	if p.installed[key] == nil && o.record.Source != registry.FromRegistry {
		// The package may be one that is here already, under the name it used to have.
		for _, other := range slices.Sorted(maps.Keys(p.installed)) {
			if p.installed[other].Dir == o.record.Dir || o.record.Source == registry.FromGit && sameSource(*p.installed[other], o.record) {
				p.leaving[other] = true
			}
		}
	}
	return nil
}
