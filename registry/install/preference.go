package install

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/text/version"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install/internal/resolve"
)

// candidates lists the versions that a name may take, in order of preference. A registry
// is asked only when the request calls for it, or when what is installed does not fit.
func (p *planner) candidates(ctx context.Context, key string) iter.Seq2[*candidate, error] {
	return func(yield func(*candidate, error) bool) {
		for _, c := range p.candidatesBeforeRegistry(key) {
			if !yield(c, nil) {
				return
			}
		}
		rest, err := p.candidatesFromRegistry(ctx, key)
		if err != nil {
			yield(nil, err)
			return
		}
		for _, c := range rest {
			if !yield(c, nil) {
				return
			}
		}
	}
}

// candidatesBeforeRegistry returns the candidates to try before a registry is asked.
func (p *planner) candidatesBeforeRegistry(key string) []*candidate {
	if exact := p.exact[key]; exact != nil {
		return []*candidate{exact}
	}
	if p.mayAskRegistry(key) && p.preferNewest[key] {
		return nil // the installed version comes after the registry's upgrades
	}
	var candidates []*candidate
	if update := p.updates[key]; update != nil {
		candidates = append(candidates, update)
	}
	return append(candidates, p.installedCandidates(key)...)
}

// candidatesFromRegistry returns the remaining candidates: the upgrades, then the
// installed version if it has not been tried yet, and then all other versions.
func (p *planner) candidatesFromRegistry(ctx context.Context, key string) ([]*candidate, error) {
	if !p.mayAskRegistry(key) {
		return nil, nil
	}
	if reason := p.skipped[key]; reason != nil {
		return nil, resolve.Unusable{Reason: reason}
	}
	entry, err := p.lookup(ctx, key)
	if err != nil {
		return nil, p.handleLookupError(ctx, key, err)
	}

	if old := p.installed[key]; old != nil {
		p.withdrawn[key] = describeWithdrawal(entry, *old)
	}
	upgrades, others := p.publishedCandidates(key, entry)
	if p.preferNewest[key] {
		return slices.Concat(upgrades, p.installedCandidates(key), others), nil
	}
	return slices.Concat(upgrades, others), nil
}

// mayAskRegistry reports whether a name may take a version from a registry.
func (p *planner) mayAskRegistry(key string) bool {
	if p.exact[key] != nil {
		return false
	}
	old := p.installed[key]
	if old == nil {
		return true
	}
	return old.Source == registry.FromRegistry && p.skipped[key] == nil && !p.removing[key]
}

func (p *planner) lookup(ctx context.Context, name string) (*listing, error) {
	if old := p.installed[headerfile.Key(name)]; old != nil {
		return p.catalog.lookupInstalled(ctx, *old)
	}
	return p.catalog.lookup(ctx, name)
}

// handleLookupError decides whether a registry's failure ends the plan, or only makes the
// resolver backtrack. An outage must not pass for a reason to install an older version.
func (p *planner) handleLookupError(ctx context.Context, key string, err error) error {
	if errors.Is(err, global.ErrNotFound) || errors.Is(err, global.ErrNoRegistry) {
		return resolve.Unusable{Reason: err}
	}
	if p.request.isUpdate() && ctx.Err() == nil {
		p.skip(key, err)
		return resolve.Unusable{Reason: err}
	}
	return err
}

// installedCandidates returns the versions of a name that are on this machine.
func (p *planner) installedCandidates(key string) []*candidate {
	old := p.installed[key]
	if old == nil {
		return nil
	}
	unchanged := !p.targeted[key] && !p.contradictsAnswers(old.Variant)
	candidates := []*candidate{p.intern(candidate{record: *old, unchanged: unchanged})}

	// A dependency may be rolled back together with the package that needs it.
	if len(p.request.Rollback) > 0 && old.Previous != nil {
		candidates = append(candidates, p.intern(candidate{record: *old.Previous}))
	}
	return candidates
}

// publishedCandidates divides a listing into the upgrades of the installed version, and the rest.
func (p *planner) publishedCandidates(key string, entry *listing) (upgrades, others []*candidate) {
	old := p.installed[key]
	for _, published := range entry.Versions {
		record := entry.record(published)
		isInstalled := old != nil && sameFiles(*old, record) && version.Equal(old.Version, published.Version)
		if isInstalled {
			continue
		}
		c := p.intern(candidate{record: record, listing: entry, yanked: published.Yanked, published: published.Published})
		if old != nil && !published.Yanked && isUpgrade(old.Version, published.Version) {
			upgrades = append(upgrades, c)
		} else {
			others = append(others, c)
		}
	}
	if p.onlyUpgrades(key) {
		others = nil
	}
	slices.SortStableFunc(upgrades, compareRank)
	slices.SortStableFunc(others, compareRank)
	if len(upgrades) > 0 {
		p.newestUpgrade[key] = upgrades[0].Version()
	}
	return upgrades, others
}

// onlyUpgrades reports whether a name may only stay or be upgraded. An update does not
// downgrade a package that the user has chosen, or move it to a pre-release, to suit another.
func (p *planner) onlyUpgrades(key string) bool {
	old := p.installed[key]
	return old != nil && old.Explicit && p.request.isUpdate() && !p.isRequested(key)
}

// isUpgrade reports whether to is higher than from. A pre-release is an upgrade only from another.
func isUpgrade(from, to string) bool {
	if version.IsPreRelease(to) && !version.IsPreRelease(from) {
		return false
	}
	return version.Less(from, to)
}

// The ranks of published versions, best first.
const (
	rankRelease = iota
	rankPreRelease
	rankYanked // listed only so that an error can say why it is not taken
)

func (c *candidate) rank() int {
	switch {
	case c.yanked:
		return rankYanked
	case version.IsPreRelease(c.record.Version):
		return rankPreRelease
	default:
		return rankRelease
	}
}

func compareRank(a, b *candidate) int { return cmp.Compare(a.rank(), b.rank()) }

// prefetchListings asks the registries for all new dependencies at once, rather than one
// after another as the resolver comes to them.
func (p *planner) prefetchListings(ctx context.Context, dependencies map[string]headerfile.Range) error {
	var keys []string
	for key := range dependencies {
		if p.installed[key] == nil && p.exact[key] == nil {
			keys = append(keys, key)
		}
	}
	return inParallel(ctx, len(keys), func(ctx context.Context, i int) error {
		_, _ = p.catalog.lookup(ctx, keys[i]) // the catalog keeps a failure, which the resolver meets later
		return nil
	})
}
