package publish

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry/global"
)

// UnmetDependencies describes each dependency, of any variant, that the registries do not offer.
// That is no reason to refuse: of two packages that need each other, one has to go first.
func (d *Draft) UnmetDependencies(ctx context.Context, registries global.Registries) (warnings []string) {
	lists := []map[string]string{d.Header.Dependencies}
	for _, variant := range d.Header.Variants {
		lists = append(lists, variant.Dependencies)
	}
	for _, list := range lists {
		for _, name := range slices.Sorted(maps.Keys(list)) {
			reason, err := whyUnmet(ctx, registries, name, list[name])
			if err != nil {
				return warnings // a registry that cannot be asked says nothing about the package
			}
			if reason == "" {
				continue
			}
			warning := fmt.Sprintf("users may be unable to install it: it needs %s %s, but %s", name, list[name], reason)
			if !slices.Contains(warnings, warning) {
				warnings = append(warnings, warning)
			}
		}
	}
	return warnings
}

// whyUnmet says why the registries cannot supply a dependency, or returns "" if they can.
func whyUnmet(ctx context.Context, registries global.Registries, name, rangeText string) (string, error) {
	p, client, err := registries.Package(ctx, name)
	if errors.Is(err, global.ErrNotFound) {
		return err.Error(), nil
	}
	if err != nil {
		return "", err
	}
	if !offers(p, rangeText) {
		return fmt.Sprintf("the registry %s offers no such version", client), nil
	}
	return "", nil
}

func offers(p global.Package, rangeText string) bool {
	accepted, err := headerfile.ParseRange(rangeText)
	if err != nil {
		return false
	}
	return slices.ContainsFunc(p.Versions, func(v global.Version) bool { return !v.Yanked && accepted.Contains(v.Version) })
}
