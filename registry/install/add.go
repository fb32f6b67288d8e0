package install

import (
	"context"
	"path"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
)

// readAdditions turns the specs of the request into candidates and constraints.
func (p *planner) readAdditions(ctx context.Context) error {
	specs := p.request.Add
	candidates := make([]*candidate, len(specs))
	errs := make([]error, len(specs))
	err := inParallel(ctx, len(specs), func(ctx context.Context, i int) error {
		candidates[i], errs[i] = p.locate(ctx, specs[i])
		if specs[i].Optional {
			return nil
		}
		return errs[i]
	})
	if err != nil {
		return err
	}

	for i, spec := range specs {
		err := errs[i]
		if err == nil {
			err = p.require(spec, candidates[i])
		}
		if err == nil {
			continue
		}
		if !spec.Optional {
			return err
		}
		p.skip(spec.displayName(), err)
	}
	return nil
}

// locate does the slow part of adding a spec: it reads the folder, fetches from git or asks the
// registry. For a spec by name it returns no candidate, because the resolver chooses among several.
func (p *planner) locate(ctx context.Context, spec Spec) (*candidate, error) {
	if err := checkSkips(spec.recordedSkips()); err != nil {
		return nil, withKind(ErrBadRequest, err)
	}
	switch {
	case spec.Folder != "":
		return p.folderCandidate(spec.Folder)
	case spec.Repo != "":
		origin := registry.Origin{Repo: spec.Repo, Ref: spec.Ref, Path: cleanPath(spec.Path)}
		origin.SkipSubmodules = spec.recordedSkips()
		return p.requestedCandidate(ctx, origin)
	default:
		return nil, p.checkPublished(ctx, spec)
	}
}

func (p *planner) folderCandidate(folder string) (*candidate, error) {
	h, dir, err := headerfile.Load(folder)
	if err != nil {
		return nil, err
	}
	if err := h.CheckPlatform(); err != nil {
		return nil, err
	}
	record := registry.Package{Source: registry.FromFolder, Dir: dir, Explicit: true}
	return p.newCandidate(record, h), nil
}

// gitCandidate has to fetch while planning, since only the commit tells what it holds.
func (p *planner) gitCandidate(ctx context.Context, name string, origin registry.Origin) (*candidate, error) {
	staged, err := p.fetcher.fetch(ctx, name, origin)
	if err != nil {
		return nil, err
	}
	if err := staged.header.CheckPlatform(); err != nil {
		return nil, err
	}
	origin.Repo = staged.repo
	origin.Commit = staged.commit
	record := registry.Package{Source: registry.FromGit, Origin: origin, Explicit: true}
	return p.candidateOf(record, staged), nil
}

// checkPublished checks that a registry has the package that a spec names, from the right owner.
func (p *planner) checkPublished(ctx context.Context, spec Spec) error {
	if err := headerfile.CheckName(spec.Name); err != nil {
		return withKind(ErrBadRequest, err)
	}
	if old := p.installed[headerfile.Key(spec.Name)]; old != nil {
		if old.Source != registry.FromRegistry {
			return nil // requireByName reports the conflict
		}
		if err := p.catalog.checkChosen(ctx, *old); err != nil {
			return err
		}
		if old.Range == spec.recordedRange() {
			return nil // it is installed as asked, so no registry is needed
		}
	}

	entry, err := p.lookup(ctx, spec.Name)
	if err != nil {
		return err
	}
	if spec.Owner != "" && headerfile.Key(spec.Owner) != headerfile.Key(entry.Owner) {
		return fault.Errorf("%s is published by %s, not by %.80s", entry.Name, entry.Owner, spec.Owner).Kind(global.ErrNotFound)
	}
	return nil
}

// require adds a spec to the plan, with the candidate that locate has returned for it.
func (p *planner) require(spec Spec, located *candidate) error {
	if located == nil {
		return p.requireByName(spec)
	}
	if spec.Folder != "" && !spec.Optional {
		p.addedByHand[headerfile.Key(located.record.Name)] = true
	}
	return p.requireExact(located)
}

// requireByName asks for a package from a registry, within the spec's range.
func (p *planner) requireByName(spec Spec) error {
	key := headerfile.Key(spec.Name)
	versions, err := headerfile.ParseRange(spec.Range)
	if err != nil {
		return withKind(ErrBadRequest, err)
	}
	old := p.installed[key]
	if old != nil && old.Source != registry.FromRegistry {
		return sourceConflict(*old, "a registry")
	}
	if earlier, repeated := p.requested[key]; repeated {
		differs := p.exact[key] != nil || earlier.String() != versions.String()
		if differs {
			return fault.Errorf("%s is asked for twice, in different ways", spec.Name).Kind(ErrBadRequest)
		}
	}

	p.requested[key] = versions
	p.targeted[key] = true
	p.preferNewest[key] = old == nil || old.Range != spec.recordedRange()
	return nil
}

// requireExact makes c the only candidate for its name.
func (p *planner) requireExact(c *candidate) error {
	key := headerfile.Key(c.record.Name)
	old := p.installed[key]
	if old != nil && !sameSource(*old, c.record) && !folderHasMoved(*old, c.record) {
		return sourceConflict(*old, c.record.Where())
	}
	if other := p.exact[key]; other != nil {
		identical := sameSource(other.record, c.record) && other.record.Commit == c.record.Commit
		if !identical {
			return fault.Errorf("%s and %s both hold a package named %s", other.record.Where(), c.record.Where(), c.record.Name).
				Kind(registry.ErrConflict).WithHint("choose one of them")
		}
	}

	if old != nil && c.record.CoOwners == "" && sameFiles(*old, c.record) && samePublisher(*old, c.record) {
		c.record.CoOwners = old.CoOwners // a lock file does not have them
	}
	if old != nil && hasOtherHeaderfile(*old, c.record) {
		c.reinstall = true
	}
	p.exact[key] = c
	p.targeted[key] = true
	if c.record.Explicit {
		p.requested[key] = headerfile.Range{}
	}
	if old == nil && c.record.Source != registry.FromRegistry {
		p.removeFormerNames(c.record)
	}
	return nil
}

// removeFormerNames removes the records that a renamed package has under the name it used to have.
func (p *planner) removeFormerNames(added registry.Package) {
	for key, old := range p.installed {
		sameDir := old.Dir == added.Dir
		sameRepo := added.Source == registry.FromGit && sameSource(*old, added)
		if sameDir || sameRepo {
			p.removing[key] = true
		}
	}
}

// displayName names a spec in a Skip, without any password.
func (s Spec) displayName() string {
	if address, err := gitrepo.ParseAddress(s.Repo); err == nil && s.Repo != "" {
		return address.String()
	}
	return s.Name + s.Folder // only one of them is set
}

// cleanPath returns a path in a repository as it is recorded: clean, with slashes, and empty for the root.
func cleanPath(typed string) string {
	slashed := strings.ReplaceAll(typed, `\`, "/")
	folder := path.Clean("./" + slashed)
	if folder == "." {
		return ""
	}
	return folder
}

// recordedRange returns the spec's Range as it is recorded.
func (s Spec) recordedRange() string {
	versions, _ := headerfile.ParseRange(s.Range) // requireByName reports a bad one
	return rangeText(versions)
}

// rangeText is a range as it is recorded: empty for all versions.
func rangeText(versions headerfile.Range) string {
	if text := versions.String(); text != "*" {
		return text
	}
	return ""
}
