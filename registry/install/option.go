package install

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"maps"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install/internal/resolve"
)

// An option is a version that a package may have after the change.
type option struct {
	planner *planner
	record  registry.Package       // its Dir is empty if it is not on disk
	header  *headerfile.Headerfile // nil until it is needed
	asItIs  bool                   // the record stands, and is not checked again
	afresh  bool                   // files that are here already will not do
	yanked  bool

	ranges map[string]headerfile.Range // nil until the variant is settled
}

type optionKey struct{ name, commit, dir string }

func (p *planner) withHeader(record registry.Package, h *headerfile.Headerfile) *option {
	record.Name, record.Version, record.Desc, record.Headerfile = h.Name, h.Version, h.Desc, h.JSON()
	return &option{planner: p, record: record, header: h}
}

// remembered returns the one option for a record, so that it is settled once.
func (p *planner) remembered(o option) *option {
	key := optionKey{o.record.Name + "@" + o.record.Version, o.record.Commit, o.record.Dir}
	if p.recorded[key] == nil {
		o.planner, p.recorded[key] = p, &o
	}
	return p.recorded[key]
}

// options lists the versions of a name, best first. A registry is asked only
// when the request calls for it, or when what is installed does not fit.
func (p *planner) options(ctx context.Context) func(key string) iter.Seq2[*option, error] {
	return func(key string) iter.Seq2[*option, error] {
		return func(yield func(*option, error) bool) {
			offer := func(options ...*option) bool {
				return !slices.ContainsFunc(options, func(o *option) bool { return o != nil && !yield(o, nil) })
			}
			old, here := p.installed[key], p.onThisMachine(key)
			switch {
			case p.fixed[key] != nil:
				offer(p.fixed[key])
				return
			case old == nil && p.skipped[key] != nil:
				yield(nil, resolve.Unusable{Reason: p.skipped[key]})
				return
			case old != nil && (old.Source != registry.FromRegistry || p.skipped[key] != nil || p.leaving[key]):
				_ = offer(p.newer[key]) && offer(here...)
				return
			case !p.seeking[key] && !offer(here...):
				return
			}
			above, others, err := p.published(ctx, key)
			if err != nil {
				yield(nil, p.excuse(ctx, key, err))
				return
			}
			_ = offer(above...) && (!p.seeking[key] || offer(here...)) && offer(others...)
		}
	}
}

// excuse decides whether a registry's failure ends the plan. An outage must
// not pass for a reason to install an older version.
func (p *planner) excuse(ctx context.Context, key string, err error) error {
	switch {
	case errors.Is(err, global.ErrNotFound), errors.Is(err, global.ErrNoRegistry):
	case p.request.updates() && ctx.Err() == nil:
		p.skip(key, err)
	default:
		return err
	}
	return resolve.Unusable{Reason: err}
}

func (p *planner) onThisMachine(key string) (options []*option) {
	old := p.installed[key]
	if old == nil {
		return nil
	}
	options = append(options, p.remembered(option{record: *old, asItIs: !p.touched[key] && !p.contradicted(old.Variant)}))
	if len(p.request.Rollback) > 0 && old.Previous != nil { // a dependency goes back with what needs it
		options = append(options, p.remembered(option{record: *old.Previous}))
	}
	return options
}

// published returns a registry's versions: those above the installed one, and the rest.
func (p *planner) published(ctx context.Context, key string) (above, others []*option, err error) {
	var entry *listing
	old := p.installed[key]
	if old == nil {
		entry, err = p.catalog.lookup(ctx, key)
	} else {
		entry, err = p.catalog.lookupFor(ctx, *old)
	}
	if err != nil {
		return nil, nil, err
	}
	// To make room for one package, an update does not take another that the
	// user has chosen backwards, or off its releases.
	_, asked := p.asked[key]
	onlyUp := old != nil && old.Explicit && p.request.updates() && !asked
	for _, v := range entry.Versions {
		record := entry.record(v)
		if old != nil && sameFiles(*old, record) && sameVersion(old.Version, v.Version) {
			p.yanked[key] = v.Yanked
			continue
		}
		o := p.remembered(option{record: record, yanked: v.Yanked})
		if old != nil && !v.Yanked && isUpgrade(old.Version, v.Version) {
			above = append(above, o)
		} else if !onlyUp {
			others = append(others, o)
		}
	}
	byStanding := func(a, b *option) int { return cmp.Compare(a.standing(), b.standing()) }
	slices.SortStableFunc(above, byStanding)
	slices.SortStableFunc(others, byStanding)
	return above, others, nil
}

// standing puts releases first. Yanked versions are listed only to say why they are not taken.
func (o *option) standing() int {
	switch {
	case o.yanked:
		return 2
	case isPreRelease(o.record.Version):
		return 1
	}
	return 0
}

func (o *option) Version() string { return o.record.Version }

// Dependencies settles the option's variant, and may ask the user to do so.
func (o *option) Dependencies(ctx context.Context) (map[string]headerfile.Range, error) {
	if o.ranges != nil {
		return o.ranges, nil
	}
	if err := o.settle(ctx); err != nil {
		return nil, err
	}
	ranges := map[string]headerfile.Range{}
	for name, text := range o.record.Dependencies {
		versions, err := headerfile.ParseRange(text)
		if err != nil {
			return nil, named(o.record.Name, err)
		}
		ranges[name] = versions
	}
	o.ranges = ranges
	return ranges, o.planner.lookAhead(ctx, slices.Collect(maps.Keys(ranges)))
}

func (o *option) settle(ctx context.Context) error {
	switch {
	case o.asItIs:
		return nil
	case o.yanked:
		return resolve.Unusable{Reason: fault.Errorf("%s %s is yanked", o.record.Name, o.record.Version).
			Kind(ErrUnsolvable).WithHint("only a lock file installs a version that its author has withdrawn")}
	case o.header == nil:
		h, err := headerfile.Parse(o.record.Headerfile)
		if err != nil {
			return resolve.Unusable{Reason: named(o.record.Name+" "+o.record.Version, err)}
		}
		o.header, o.record = h, o.planner.withHeader(o.record, h).record
	}
	if err := o.header.CheckPlatform(); err != nil {
		return resolve.Unusable{Reason: err}
	}
	variant, err := o.planner.selectVariant(ctx, o.header)
	o.record.Variant, o.record.Dependencies = variant.Labels, variant.Dependencies
	return err
}

// lookAhead asks the registries for all new names at once, rather than one
// after another as the search comes to them. The search meets any failure later.
func (p *planner) lookAhead(ctx context.Context, keys []string) error {
	keys = slices.DeleteFunc(keys, func(key string) bool { return p.installed[key] != nil || p.fixed[key] != nil })
	return inParallel(ctx, len(keys), func(ctx context.Context, i int) error {
		_, _ = p.catalog.lookup(ctx, keys[i])
		return nil
	})
}
