package global

import (
	"context"
	"errors"
	"net/http"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

// WithToken returns a client of the same registry with another token.
func (c *Client) WithToken(token string) (*Client, error) {
	other, err := NewClient(c.URL(), token)
	if err != nil {
		return nil, err
	}
	other.Name = c.Name
	other.Timeout = c.Timeout
	return other, nil
}

// WhoAmI returns the account and the limits of the client's token, or ErrUnauthorized if the registry
// refuses it. A registry that takes the token but is too old to describe it gives errors.ErrUnsupported.
func (c *Client) WhoAmI(ctx context.Context) (Caller, error) {
	if err := c.CheckToken(); err != nil {
		return Caller{}, err
	}
	got, err := c.send(ctx, http.MethodGet, whoAmIRoute, nil)
	if errors.Is(err, ErrNotFound) {
		return Caller{}, c.probeToken(ctx)
	}
	if err != nil {
		return Caller{}, err
	}
	var caller Caller
	if err := c.decode(got, &caller); err != nil {
		return Caller{}, err
	}
	if err := checkOwnerName(caller.Account); err != nil {
		return Caller{}, c.unavailable("sent an invalid response about the token: %v", err)
	}
	return caller, nil
}

// probeToken publishes an empty body, which can change nothing.
// A registry checks the token first, and then refuses the body.
func (c *Client) probeToken(ctx context.Context) error {
	_, err := c.write(ctx, http.MethodPut, "/login/0.0.0", nil)
	if err != nil && !errors.Is(err, ErrInvalid) {
		return err
	}
	return fault.Errorf("the registry %s is too old to describe a token", c).Kind(errors.ErrUnsupported)
}

// Owners returns the accounts that may change a package, oldest first.
func (c *Client) Owners(ctx context.Context, name string) ([]string, error) {
	p, err := c.Package(ctx, name) // every registry has this route
	if err != nil {
		return nil, err
	}
	return p.AllOwners(), nil
}

// AllOwners returns Owners, or Owner alone for a package from a registry that leaves them out.
func (p Package) AllOwners() []string {
	if len(p.Owners) == 0 {
		return []string{p.Owner}
	}
	return p.Owners
}

// AddOwner lets another account change a package.
func (c *Client) AddOwner(ctx context.Context, name, account string) error {
	return c.changeOwner(ctx, http.MethodPut, name, account)
}

// RemoveOwner takes that right away. The last owner cannot be removed.
func (c *Client) RemoveOwner(ctx context.Context, name, account string) error {
	return c.changeOwner(ctx, http.MethodDelete, name, account)
}

func (c *Client) changeOwner(ctx context.Context, method, name, account string) error {
	if err := headerfile.CheckName(name); err != nil {
		return invalid(err)
	}
	if err := checkOwnerName(account); err != nil {
		return invalid(err)
	}
	_, err := c.write(ctx, method, "/"+name+"/owners/"+account, nil)
	if errors.Is(err, ErrNotFound) && c.lacksOwners(ctx, name) {
		return fault.Errorf("the registry %s is too old for a package to have several owners", c).
			Kind(errors.ErrUnsupported).WithHint("ask its operator to update gce")
	}
	return err
}

// lacksOwners reports whether the registry has a package, and no route for its owners.
func (c *Client) lacksOwners(ctx context.Context, name string) bool {
	if _, err := c.Package(ctx, name); err != nil {
		return false
	}
	_, err := c.send(ctx, http.MethodGet, packagesRoute+"/"+name+"/owners", nil)
	return errors.Is(err, ErrNotFound)
}
