package install

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
)

// PublishedSigner returns who has signed a published version, or nil if no sound link describes it.
// Only an install checks the files, and whether that key may follow the installed version's.
func PublishedSigner(p global.Package, v global.Version) *Signer {
	h, err := headerfile.Parse(v.Headerfile)
	if err != nil {
		return nil
	}
	entry := listing{Package: p}
	c := candidate{record: entry.record(v), header: h}
	links := p.Chain
	if v.Signature != nil {
		links = []global.SignedRelease{*v.Signature}
	}
	own := slices.IndexFunc(links, func(link global.SignedRelease) bool {
		return strings.Contains(link.Statement, v.Commit) && c.checkOwnLink(&link) == nil // the first test is the cheap one
	})
	if own < 0 {
		return nil
	}
	c.record.Signatures = Signatures{Link: &links[own]}.recorded()
	return SignerOf(c.record)
}

// Freshness is how an installed package stands against its registry.
type Freshness struct {
	Name      string `json:"name"`
	Installed string `json:"installed"`
	Newer     string `json:"newer,omitempty"`   // the highest upgrade that its pin allows
	Problem   string `json:"problem,omitempty"` // why the registry cannot tell
}

// CheckFreshness asks about each package that came from a registry, and fetches nothing. It passes over versions
// younger than minAge. An update may still stop short of Newer, as for the sake of a package that needs an older one.
func CheckFreshness(ctx context.Context, inventory *registry.Inventory, minAge time.Duration) ([]Freshness, error) {
	packages, err := inventory.List(ctx)
	if err != nil {
		return nil, err
	}
	packages = slices.DeleteFunc(packages, func(p registry.Package) bool { return p.Source != registry.FromRegistry })
	catalog := newCatalog(inventory.Home(), nil)
	all := make([]Freshness, len(packages))
	err = inParallel(ctx, len(packages), func(ctx context.Context, i int) error {
		old := packages[i]
		newer, err := catalog.highestUpgrade(ctx, old, minAge)
		all[i] = Freshness{Name: old.Name, Installed: old.Version, Newer: newer}
		if err != nil {
			all[i].Problem = err.Error()
		}
		return nil
	})
	return all, err
}

// highestUpgrade returns "" if there is none. It fails if the registry then lacks the installed version too.
func (c *catalog) highestUpgrade(ctx context.Context, old registry.Package, minAge time.Duration) (string, error) {
	pin, err := headerfile.ParseRange(old.Range)
	if err != nil {
		return "", err
	}
	entry, err := c.lookupInstalled(ctx, old)
	if err != nil {
		return "", err
	}
	for _, v := range entry.Versions {
		isTooRecent := minAge > 0 && time.Since(v.Published) < minAge
		if !v.Yanked && !isTooRecent && isUpgrade(old.Version, v.Version) && pin.Contains(v.Version) {
			return v.Version, nil
		}
	}
	if _, found := entry.find(old); !found {
		return "", fault.Errorf("the registry %s no longer has this release of %s", entry.url, old.Name)
	}
	return "", nil
}
