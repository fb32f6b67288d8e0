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
			p, client, err := registries.Package(ctx, name)
			switch {
			case errors.Is(err, global.ErrNotFound):
			case err != nil:
				return warnings // a registry that cannot be asked says nothing about the package
			case offers(p, list[name]):
				continue
			default:
				err = fmt.Errorf("the registry %s offers no such version", client)
			}
			warning := fmt.Sprintf("users may be unable to install it: it needs %s %s, but %v", name, list[name], err)
			if !slices.Contains(warnings, warning) {
				warnings = append(warnings, warning)
			}
		}
	}
	return warnings
}

func offers(p global.Package, rangeText string) bool {
	versions, err := headerfile.ParseRange(rangeText)
	return err == nil && slices.ContainsFunc(p.Versions, func(v global.Version) bool { return !v.Yanked && versions.Contains(v.Version) })
}
