package packageapi

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/gce-pkg/gce/headerfile"
)

type variant struct {
	Variant      map[string]string `json:"variant"`
	Dependencies []dependency      `json:"dependencies,omitempty"`
}

type dependency struct {
	Group   string `json:"group"`
	Name    string `json:"name"`
	Version string `json:"version"`
}

// variantsOf returns at least one variant, each with all its dependencies.
func (a *api) variantsOf(ctx context.Context, h *headerfile.Headerfile) []variant {
	declared := h.Variants
	if len(declared) == 0 {
		declared = []headerfile.Variant{{}}
	}
	owners := a.ownersOf(ctx, dependencyNames(h))

	variants := make([]variant, len(declared))
	for i, v := range declared {
		shared := addDependencies(nil, h.Dependencies, owners)
		variants[i] = variant{
			Variant:      labelsOrEmpty(v.Labels),
			Dependencies: addDependencies(shared, v.Dependencies, owners),
		}
	}
	return variants
}

// addDependencies appends ranges to list, by name. Each replaces an earlier dependency of the same name.
func addDependencies(list []dependency, ranges, owners map[string]string) []dependency {
	for _, name := range slices.Sorted(maps.Keys(ranges)) {
		list = slices.DeleteFunc(list, func(d dependency) bool { return strings.EqualFold(d.Name, name) })
		list = append(list, dependency{Group: owners[name], Name: name, Version: cmp.Or(ranges[name], "*")})
	}
	return list
}

// dependencyNames returns the dependencies of all variants, each once.
func dependencyNames(h *headerfile.Headerfile) []string {
	names := slices.Collect(maps.Keys(h.Dependencies))
	for _, v := range h.Variants {
		names = slices.AppendSeq(names, maps.Keys(v.Dependencies))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// ownersOf looks up the owner of each name, several at once.
func (a *api) ownersOf(ctx context.Context, names []string) map[string]string {
	const (
		maxLookUps = 6
		timeout    = 15 * time.Second
	)
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()

	found := make([]string, len(names))
	var group errgroup.Group
	group.SetLimit(maxLookUps)
	for i, name := range names {
		group.Go(func() error {
			found[i] = a.ownerOf(ctx, name)
			return nil
		})
	}
	_ = group.Wait() // no look-up returns an error

	owners := make(map[string]string, len(names))
	for i, name := range names {
		owners[name] = found[i]
	}
	return owners
}
