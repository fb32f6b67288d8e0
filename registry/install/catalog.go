package install

import (
	"context"
	"encoding/json"
	"errors"
	"sync"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
)

// A catalog asks the user's registries about each name once.
type catalog struct {
	registries func() (global.Registries, error)
	listings   memo[string, *listing]
}

// A listing is a package in the registry that supplies it.
type listing struct {
	global.Package
	url string
}

func newCatalog(home string) *catalog {
	load := func() (global.Registries, error) { return global.LoadRegistries(home) }
	return &catalog{registries: sync.OnceValues(load)}
}

func (c *catalog) lookup(ctx context.Context, name string) (*listing, error) {
	return c.listings.get(headerfile.Key(name), func() (*listing, error) {
		registries, err := c.registries()
		if err != nil {
			return nil, err
		}
		found, client, err := registries.Package(ctx, name)
		if err != nil {
			return nil, err
		}
		return &listing{Package: found, url: client.URL()}, nil
	})
}

// lookupInstalled finds an installed package again. A package of that name in a registry that has
// since been put first is somebody else's code, and must not arrive as an update.
func (c *catalog) lookupInstalled(ctx context.Context, old registry.Package) (*listing, error) {
	entry, err := c.lookup(ctx, old.Name)
	if errors.Is(err, global.ErrNoRegistry) { // as after an import on a new machine
		return nil, fault.Errorf("%w", err).WithHint("add the one that it came from: `gce registry add NAME %s`", old.Registry)
	}
	if err != nil {
		return nil, err
	}
	if entry.url == old.Registry {
		return entry, nil
	}
	for _, v := range entry.Versions {
		if !sameSource(old, entry.record(v)) {
			return nil, sourceConflict(old, "the registry "+entry.url)
		}
	}
	return entry, nil
}

// record describes a version, as far as is known without checking its Headerfile.
func (l *listing) record(v global.Version) registry.Package {
	var header struct {
		Repo string `json:"repo"`
	}
	_ = json.Unmarshal(v.Headerfile, &header) // a bad one is refused when the version is tried
	return registry.Package{
		Name:       l.Name,
		Version:    v.Version,
		Source:     registry.FromRegistry,
		Headerfile: v.Headerfile,
		Origin: registry.Origin{
			Repo:     header.Repo,
			Commit:   v.Commit,
			Path:     v.Path,
			Registry: l.url,
			Owner:    l.Owner,
		},
	}
}
