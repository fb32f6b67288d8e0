package global

import (
	"bytes"
	"context"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/strictjson"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	maxAnswerSize = 32 * units.MiB
	maxRedirects  = 5

	packagesRoute = "/v1/packages"
	whoAmIRoute   = "/v1/whoami"
)

// read decodes the answer to a GET of a route below /v1/packages.
func (c *Client) read(ctx context.Context, route string, value any) error {
	got, err := c.send(ctx, http.MethodGet, packagesRoute+route, nil)
	if err != nil {
		return err
	}
	return c.decode(got, value)
}

func (c *Client) decode(got answer, value any) error {
	const depth = 4 // down to a summary's categories; a Headerfile stays as it came
	if strictjson.TooManyValues(got.body, depth) {
		return c.unavailable("sent an answer of more than %d JSON values", strictjson.MaxValues)
	}
	if err := json.Unmarshal(got.body, value); err != nil {
		return c.notARegistry(got.status)
	}
	return nil
}

// write sends value, unless that is nil, and returns the status of a success.
func (c *Client) write(ctx context.Context, method, route string, value any) (int, error) {
	if err := c.CheckToken(); err != nil {
		return 0, err
	}
	var content bytes.Buffer
	if value != nil {
		encoder := json.NewEncoder(&content)
		encoder.SetEscapeHTML(false) // escapes could take a Headerfile past its limit
		if err := encoder.Encode(value); err != nil {
			return 0, err
		}
	}
	got, err := c.send(ctx, method, packagesRoute+route, content.Bytes())
	if err != nil {
		return 0, err
	}
	// A web server that answers 200 to anything has published nothing.
	if got.status != http.StatusNoContent && !json.Valid(got.body) {
		return 0, c.notARegistry(got.status)
	}
	return got.status, nil
}

// An answer is a whole response.
type answer struct {
	status int
	header http.Header
	body   []byte
	source *url.URL // where it came from, after any redirects
}

// send makes a request of a route below the registry's address. Any status but a success is an error.
func (c *Client) send(ctx context.Context, method, route string, content []byte) (answer, error) {
	got, err := c.authorized(method, route, func(with credentials) (answer, error) {
		return c.exchange(ctx, method, route, content, with)
	})
	if err != nil {
		return answer{}, err
	}
	if got.status/100 != 2 {
		return answer{}, c.statusError(got)
	}
	return got, nil
}

// exchange makes one request, and returns the answer whatever its status.
func (c *Client) exchange(ctx context.Context, method, route string, content []byte, with credentials) (answer, error) {
	requestCtx, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	request, err := http.NewRequestWithContext(requestCtx, method, c.URL()+route, bytes.NewReader(content))
	if err != nil {
		return answer{}, err
	}
	request.Header.Set("Accept", "application/json")
	request.Header.Set("User-Agent", "gce")
	if method != http.MethodGet {
		request.Header.Set("Content-Type", "application/json")
	}
	with.addTo(request)

	client := &http.Client{CheckRedirect: c.checkRedirect}
	response, err := client.Do(request)
	if err != nil {
		return answer{}, c.transportError(ctx, requestCtx, err)
	}
	defer response.Body.Close()
	body, err := textfile.ReadAll(response.Body, "the answer", maxAnswerSize)
	if err != nil {
		return answer{}, c.transportError(ctx, requestCtx, err)
	}
	return answer{status: response.StatusCode, header: response.Header, body: body, source: response.Request.URL}, nil
}

// transportError explains why a request got no whole answer. requestCtx is ctx with the client's timeout.
func (c *Client) transportError(ctx, requestCtx context.Context, err error) error {
	var urlError *url.Error
	var unknownAuthority x509.UnknownAuthorityError
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case requestCtx.Err() != nil:
		return c.unavailable("did not answer within %s", c.Timeout)
	case errors.Is(err, textfile.ErrTooLarge):
		return c.unavailable("sent an answer of more than %s", units.Bytes(maxAnswerSize))
	case errors.As(err, &unknownAuthority):
		return c.unavailable("has a certificate that this machine does not trust: %w", unknownAuthority).
			WithHint(fault.CertificateHint)
	case errors.As(err, &urlError):
		return c.unavailable("cannot be reached: %w", urlError.Err)
	}
	return c.unavailable("closed the connection during its response: %w", err)
}

// checkRedirect follows redirects only for reads, and never from https to http. Credentials stay with the registry.
func (c *Client) checkRedirect(next *http.Request, via []*http.Request) error {
	last := via[len(via)-1]
	isWrite := last.Method != http.MethodGet
	leavesTLS := last.URL.Scheme == "https" && next.URL.Scheme != "https"
	if isWrite || leavesTLS || len(via) > maxRedirects {
		return http.ErrUseLastResponse
	}
	// net/http would pass them on to another port, and to a subdomain.
	hasLeft := slices.ContainsFunc(via, func(r *http.Request) bool { return !c.isOwnServer(r.URL) })
	if hasLeft || !c.isOwnServer(next.URL) {
		removeCredentials(next)
	}
	return nil
}

func (c *Client) isOwnServer(address *url.URL) bool {
	return address.Scheme == c.base.Scheme && strings.EqualFold(address.Host, c.base.Host)
}

// A problem is the body of a registry's own error.
type problem struct{ Title, Detail string }

// problem returns false for an answer that is not a registry's, such as a proxy's.
func (a answer) problem() (problem, bool) {
	var p problem
	err := json.Unmarshal(a.body, &p)
	return p, err == nil && p.Title != ""
}

// statusError turns an answer that is no success into an error of the matching kind.
func (c *Client) statusError(got answer) error {
	location := got.header.Get("Location")
	if target, err := got.source.Parse(location); err == nil && location != "" && got.status/100 == 3 {
		return c.unavailable("redirects to %s, where gce does not follow", c.sanitize(target.Redacted())).
			WithHint("if the registry has moved, use its new address")
	}
	if got.status == http.StatusUnauthorized {
		return c.loginError(got)
	}
	// Only the registry's own 404 may send a look-up on to the next registry. A proxy's must not.
	problem, isOwn := got.problem()
	if !isOwn {
		return c.notARegistry(got.status)
	}
	hint := c.sanitize(problem.Detail)
	err := fault.Errorf("the registry %s says: %s", c, c.sanitize(problem.Title)).Kind(kindOfStatus(got.status))
	if hint != "" {
		return err.WithHint("%s", hint)
	}
	return err
}

func kindOfStatus(status int) error {
	switch status {
	case http.StatusBadRequest, http.StatusRequestEntityTooLarge:
		return ErrInvalid
	case http.StatusForbidden:
		return ErrForbidden
	case http.StatusNotFound:
		return ErrNotFound
	case http.StatusConflict:
		return ErrConflict
	case http.StatusTooManyRequests:
		return ErrRateLimited
	}
	return ErrUnavailable
}

// sanitize makes a registry's words fit for a message: one short line, without the token.
func (c *Client) sanitize(text string) string {
	const maxLength = 1000
	if c.HasToken() {
		text = strings.ReplaceAll(text, c.token, "[token]")
	}
	return safetext.Line(fmt.Sprintf("%.*s", maxLength, text))
}

func (c *Client) notARegistry(status int) error {
	err := c.unavailable("answered %d %s, but not with a registry's JSON", status, http.StatusText(status))
	// A browser shows /packages for the registry's own address, and people copy that.
	if i := strings.Index(c.base.Path+"/", "/packages/"); i >= 0 {
		return err.WithHint("that looks like the address of a page; the registry's own is without %s", c.base.Path[i:])
	}
	// That is how gce and nginx answer plain HTTP on a port for TLS.
	if status == http.StatusBadRequest && c.base.Scheme == "http" {
		return err.WithHint("if the registry uses TLS, its address must start with https://")
	}
	return err
}

func (c *Client) unavailable(format string, args ...any) *fault.Error {
	address := "the address"
	if c.Name == registryVariable {
		address = "the address in " + registryVariable
	}
	return fault.Errorf("the registry %s %w", c, fmt.Errorf(format, args...)).
		Kind(ErrUnavailable).WithHint("check that %s is right and the registry is running", address)
}
