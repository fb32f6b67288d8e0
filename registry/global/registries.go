package global

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/suggest"
	"github.com/gce-pkg/gce/internal/text/units"
)

// ErrNoRegistry is the kind of error for an empty list of registries, or a name that is not on it.
var ErrNoRegistry = errors.New("no registry")

// ErrLaterNotAsked is a further kind of the error of a registry that fails, when others come after it on the list.
var ErrLaterNotAsked = errors.New("later registries were not asked")

const (
	registryVariable = "GCE_REGISTRY" // also the Name of the registry that it gives
	tokenVariable    = "GCE_TOKEN"    //nolint:gosec // a variable's name, not its value
)

// Registries are a user's registries, in the order in which they are asked.
type Registries []*Client

// LoadRegistries returns the registries in force for the home at a path. That is
// its list, unless GCE_REGISTRY holds the address of one to use instead. GCE_TOKEN
// is used only when GCE_REGISTRY is also set, so it cannot reach a registry that it was not meant for.
func LoadRegistries(home string) (Registries, error) {
	address := os.Getenv(registryVariable)
	if address == "" {
		return ListedRegistries(home)
	}
	if _, err := parseRegistryURL(address); err != nil {
		return nil, fmt.Errorf("%s: %w", registryVariable, err)
	}
	c, err := NewClient(address, os.Getenv(tokenVariable))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", tokenVariable, err)
	}
	c.Name = registryVariable
	return Registries{c}, nil
}

// Named returns the registry of a name. The empty name gives the first.
func (rs Registries) Named(name string) (*Client, error) {
	if len(rs) == 0 {
		return nil, errNoRegistry()
	}
	if name == "" {
		return rs[0], nil
	}
	if i := rs.index(name); i >= 0 {
		return rs[i], nil
	}

	if rs[0].Name == registryVariable {
		return nil, fault.Errorf("%s overrides your list of registries", registryVariable).
			Kind(ErrNoRegistry).WithHint("unset it to choose a registry by name")
	}
	// A longer name is more likely a token in the wrong place, which must not be repeated.
	const maxShownLength = 24
	unknown := fault.Errorf("you have no registry of that name")
	if len(name) <= maxShownLength {
		unknown = fault.Errorf("you have no registry named %q", name)
	}
	return nil, unknown.Kind(ErrNoRegistry).WithHint("you have %s", rs.names("and"))
}

// Package returns a package from the first registry that has its name, and that
// registry. It fails if one cannot be asked: otherwise an outage would let a
// later registry supply another's package under the same name.
func (rs Registries) Package(ctx context.Context, name string) (Package, *Client, error) {
	if len(rs) == 0 {
		return Package{}, nil, errNoRegistry()
	}
	p, c, err := rs.lookUp(ctx, name)
	if err != nil {
		return Package{}, nil, err
	}
	if c != nil {
		return p, c, nil
	}

	missing := fault.Errorf("there is no package %q in the registry %s", name, rs.names("or")).Kind(ErrNotFound)
	if near := rs.nearestName(ctx, name); near != "" {
		return Package{}, nil, missing.WithHint("did you mean %s?", near)
	}
	return Package{}, nil, missing.WithHint("look for it with `gce pkg search TEXT`")
}

// lookUp returns a package and the first registry that has it, or a nil Client if none does.
func (rs Registries) lookUp(ctx context.Context, name string) (Package, *Client, error) {
	for i, c := range rs {
		p, err := c.Package(ctx, name)
		if errors.Is(err, ErrNotFound) {
			continue
		}
		if isRegistryFailure(err) && i < len(rs)-1 {
			return Package{}, nil, fault.Errorf("%w", err).Kind(ErrLaterNotAsked)
		}
		if err != nil {
			return Package{}, nil, err
		}
		return p, c, nil
	}
	return Package{}, nil, nil
}

// isRegistryFailure reports whether an error lies with one registry, so that another might answer.
func isRegistryFailure(err error) bool {
	kinds := []error{ErrUnavailable, ErrUnauthorized, ErrForbidden, ErrRateLimited}
	return slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) })
}

// At returns the registry whose URL is address, or nil.
func (rs Registries) At(address string) *Client {
	for _, c := range rs {
		if c.URL() == address {
			return c
		}
	}
	return nil
}

func (rs Registries) nearestName(ctx context.Context, name string) string {
	var names []string
	for _, c := range rs {
		page, _ := c.Search(ctx, Query{Text: name}) // a failure only costs the suggestion
		for _, s := range page.Packages {
			names = append(names, s.Name)
		}
	}
	return suggest.Nearest(name, names)
}

func (rs Registries) index(name string) int {
	return slices.IndexFunc(rs, func(c *Client) bool { return headerfile.Key(c.Name) == headerfile.Key(name) })
}

func (rs Registries) names(conjunction string) string {
	names := make([]string, len(rs))
	for i, c := range rs {
		names[i] = c.String()
	}
	return units.List(names, conjunction)
}

func errNoRegistry() error {
	return fault.Errorf("you have no registry yet").Kind(ErrNoRegistry).
		WithHint("add one with `gce registry add NAME URL`, or start your own with `gce registry serve`")
}
