package install

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"sync"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/version"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
)

// A catalog asks the user's registries about each name once.
type catalog struct {
	registries func() (global.Registries, error)
	chosen     map[string]string // by a package's key: the name of the registry to take it from
	listings   memo[listingKey, *listing]
}

// A listing is a package in the registry that supplies it.
type listing struct {
	global.Package
	url string
}

// A listingKey is a package's key, and the address of the one registry that is asked, if not all are.
type listingKey struct{ name, url string }

func newCatalog(home string, specs []Spec) *catalog {
	chosen := map[string]string{}
	for _, spec := range specs {
		if spec.Registry != "" {
			chosen[headerfile.Key(spec.Name)] = spec.Registry
		}
	}
	load := func() (global.Registries, error) { return global.LoadRegistries(home) }
	return &catalog{registries: sync.OnceValues(load), chosen: chosen}
}

// lookup finds a name in the registry that the request has chosen for it, or else in the first that has it.
func (c *catalog) lookup(ctx context.Context, name string) (*listing, error) {
	registries, err := c.registries()
	if err != nil {
		return nil, err
	}
	if chosen := c.chosen[headerfile.Key(name)]; chosen != "" {
		client, err := registries.Named(chosen)
		if err != nil {
			return nil, err
		}
		return c.lookupIn(ctx, client, name)
	}

	entry, err := c.listings.get(listingKey{name: headerfile.Key(name)}, func() (*listing, error) {
		return fetchListing(ctx, registries, name)
	})
	if errors.Is(err, global.ErrLaterNotAsked) {
		return nil, withRegistryHint(err, name)
	}
	return entry, err
}

func withRegistryHint(err error, name string) error {
	hint := "a later registry's package of that name may have a different author; " +
		"to take it, run `gce pkg install --registry NAME " + name + "`"
	if first := fault.Hint(err); first != "" {
		hint = first + "; " + hint
	}
	return fault.Errorf("%w", err).WithHint("%s", hint)
}

func (c *catalog) lookupIn(ctx context.Context, client *global.Client, name string) (*listing, error) {
	return c.listings.get(listingKey{name: headerfile.Key(name), url: client.URL()}, func() (*listing, error) {
		return fetchListing(ctx, global.Registries{client}, name)
	})
}

func fetchListing(ctx context.Context, registries global.Registries, name string) (*listing, error) {
	found, client, err := registries.Package(ctx, name)
	if err != nil {
		return nil, err
	}
	return &listing{Package: found, url: client.URL()}, nil
}

// checkChosen refuses to pass an installed package off as the one in the registry that the request has chosen.
func (c *catalog) checkChosen(ctx context.Context, old registry.Package) error {
	if c.chosen[headerfile.Key(old.Name)] == "" {
		return nil
	}
	wanted, err := c.lookup(ctx, old.Name)
	if err != nil {
		return err
	}
	own, err := c.lookupInstalled(ctx, old)
	if err != nil || own.url == wanted.url {
		return err
	}
	return sourceConflict(old, "the registry "+wanted.url)
}

// lookupInstalled finds an installed package again in its own registry, whatever the others do.
func (c *catalog) lookupInstalled(ctx context.Context, old registry.Package) (*listing, error) {
	registries, err := c.registries()
	if err != nil {
		return nil, err
	}
	if own := registries.At(old.Registry); own != nil {
		entry, err := c.lookupIn(ctx, own, old.Name)
		if !errors.Is(err, global.ErrNotFound) {
			return entry, err
		}
	}
	return c.lookupMoved(ctx, old)
}

// lookupMoved finds an installed package whose registry is off the list, or no longer has it. A package
// of that name from another repository is somebody else's code, and must not arrive as an update.
func (c *catalog) lookupMoved(ctx context.Context, old registry.Package) (*listing, error) {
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

// find returns the published version that a package was installed from. A takedown removes that, and so can
// the restore of a registry's backup, after which its number may be published again from another commit.
func (l *listing) find(installed registry.Package) (published global.Version, found bool) {
	for _, v := range l.Versions {
		if v.Commit == installed.Commit && v.Path == installed.Path && version.Equal(v.Version, installed.Version) {
			return v, true
		}
	}
	return global.Version{}, false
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
			CoOwners: strings.Join(l.coOwners(), " "),
		},
	}
}

func (l *listing) coOwners() []string {
	return slices.DeleteFunc(slices.Clone(l.Owners), func(account string) bool { return account == l.Owner })
}
