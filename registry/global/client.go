package global

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

const defaultTimeout = 15 * time.Second

// Client reads and writes a registry that is served over HTTP. It checks what
// the registry answers, and is safe for concurrent use.
type Client struct {
	// Name is what the user calls the registry. It may be empty.
	Name string
	// Timeout bounds each request, from connecting to the answer's last byte.
	Timeout time.Duration

	base  *url.URL
	token string
}

// NewClient returns a client of the registry at an http or https address. The
// token may be empty. It is sent only to that address.
func NewClient(address, token string) (*Client, error) {
	base, err := parseRegistryURL(address)
	if err != nil {
		return nil, err
	}
	if strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return nil, fault.Errorf("the token holds a space or another character that no token has").
			Kind(ErrInvalid).WithHint("give the token alone, as `gce registry token add` printed it")
	}
	return &Client{Timeout: defaultTimeout, base: base, token: token}, nil
}

// parseRegistryURL never quotes the address in an error, as it may hold a secret.
func parseRegistryURL(address string) (*url.URL, error) {
	u, err := url.Parse(address)
	if err != nil || !isHTTPURL(u) {
		return nil, fault.Errorf("a registry's address must be an http or https URL").
			Kind(ErrInvalid).WithHint("for example https://registry.example.com or http://127.0.0.1:7421")
	}
	if u.User != nil || u.RawQuery != "" || u.Fragment != "" {
		return nil, fault.Errorf("a registry's address cannot hold a user name, a password, a query or a fragment").
			Kind(ErrInvalid).WithHint("leave that part out; `gce registry login` stores a token")
	}
	return &url.URL{Scheme: u.Scheme, Host: strings.ToLower(u.Host), Path: strings.TrimRight(u.Path, "/")}, nil
}

func isHTTPURL(u *url.URL) bool {
	return (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != ""
}

// URL returns the registry's address, without a final slash.
func (c *Client) URL() string { return c.base.String() }

// String names the registry for a message. One that is not on the user's list has only its address.
func (c *Client) String() string {
	if c.Name == "" || c.Name == registryVariable {
		return c.URL()
	}
	return fmt.Sprintf("%s (%s)", c.Name, c.URL())
}

// HasToken reports whether the client has a token.
func (c *Client) HasToken() bool { return c.token != "" }

// Cleartext reports whether requests, and so the token, leave this machine unencrypted.
func (c *Client) Cleartext() bool {
	host := c.base.Hostname()
	ip, _ := netip.ParseAddr(host) // a host's name gives the zero Addr, which is not loopback
	return c.base.Scheme == "http" && host != "localhost" && !ip.IsLoopback()
}

// Package returns all that is published under a name.
func (c *Client) Package(ctx context.Context, name string) (Package, error) {
	if err := headerfile.CheckName(name); err != nil {
		return Package{}, invalid(err)
	}
	var p Package
	if err := c.read(ctx, "/"+name+"?format="+strconv.Itoa(headerfile.LatestFormat), &p); err != nil {
		return Package{}, err
	}
	if err := checkPackage(&p, name); err != nil {
		return Package{}, c.unavailable("sent an invalid response for %s: %v", name, err)
	}
	return p, nil
}

// Search returns a page of the packages that match a query.
func (c *Client) Search(ctx context.Context, q Query) (Page, error) {
	format := cmp.Or(q.MaxFormat, headerfile.LatestFormat)
	values := url.Values{"q": {q.Text}, "format": {strconv.Itoa(format)}}
	if q.Limit != 0 {
		values.Set("limit", strconv.Itoa(q.Limit))
	}
	if q.Cursor != "" {
		values.Set("cursor", q.Cursor)
	}
	var page Page
	if err := c.read(ctx, "?"+values.Encode(), &page); err != nil {
		return Page{}, err
	}
	if err := checkPage(page); err != nil {
		return Page{}, c.unavailable("sent an invalid response to a search: %v", err)
	}
	return page, nil
}

// publishBody names a format after the first. A registry that knows only the first would take
// such a Headerfile for that, and offer it to every client; but it refuses an unknown field here.
type publishBody struct {
	Release
	Format int `json:"format,omitempty"`
}

// CheckFormat returns an error if the registry is too old for the format of a Headerfile. A
// registry that cannot be asked gives none, and then still decides when it gets the release.
func (c *Client) CheckFormat(ctx context.Context, h *headerfile.Headerfile) error {
	if h.Format == 1 {
		return nil
	}
	// Registries got format 2 together with the route that TakenDown asks.
	if _, err := c.TakenDown(ctx, h.Name, h.Version); !errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return fault.Errorf("the registry %s is too old for a Headerfile of format %d", c, h.Format).
		Kind(ErrInvalid).WithHint("ask its operator to update gce")
}

// Publish publishes a release. If the very same was there already, created is false.
func (c *Client) Publish(ctx context.Context, r Release) (created bool, err error) {
	h, err := headerfile.Parse(r.Headerfile)
	if err != nil {
		return false, invalid(err)
	}
	route, err := versionRoute(h.Name, h.Version)
	if err != nil {
		return false, err
	}
	r.Headerfile = h.JSON()
	body := publishBody{Release: r}
	if h.Format > 1 {
		body.Format = h.Format
	}
	status, err := c.write(ctx, http.MethodPut, route, body)
	if errors.Is(err, ErrInvalid) {
		if tooOld := c.CheckFormat(ctx, h); tooOld != nil {
			return false, tooOld
		}
	}
	if err != nil {
		return false, err
	}
	return status == http.StatusCreated, nil
}

// Yank marks a version as one not to choose, or takes the mark away.
func (c *Client) Yank(ctx context.Context, name, version string, yanked bool) error {
	route, err := versionRoute(name, version)
	if err != nil {
		return err
	}
	method := http.MethodDelete
	if yanked {
		method = http.MethodPut
	}
	_, err = c.write(ctx, method, route+"/yank", nil)
	return err
}

// TakenDown reports whether a version was taken down, so that its number cannot be
// published again. A registry that is too old to tell gives errors.ErrUnsupported.
func (c *Client) TakenDown(ctx context.Context, name, version string) (bool, error) {
	route, err := versionRoute(name, version)
	if err != nil {
		return false, err
	}
	var answer struct {
		TakenDown bool `json:"takenDown"`
	}
	err = c.read(ctx, route+"/takedown", &answer)
	if errors.Is(err, ErrNotFound) { // the route answers for any name, so it is the route that is missing
		return false, fault.Errorf("the registry %s is too old to tell whether %s %s was taken down", c, name, version).
			Kind(errors.ErrUnsupported)
	}
	if err != nil {
		return false, err
	}
	return answer.TakenDown, nil
}

// versionRoute needs no escaping: names and canonical versions are safe in a URL.
func versionRoute(name, version string) (string, error) {
	if err := headerfile.CheckName(name); err != nil {
		return "", invalid(err)
	}
	canonical, err := headerfile.CanonicalVersion(version)
	if err != nil {
		return "", invalid(err)
	}
	return "/" + name + "/" + canonical, nil
}
