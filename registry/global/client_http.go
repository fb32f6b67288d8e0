package global

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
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
)

// read decodes the answer to a GET of a route below /v1/packages.
func (c *Client) read(ctx context.Context, route string, answer any) error {
	status, body, err := c.send(ctx, http.MethodGet, route, nil)
	if err != nil {
		return err
	}
	const depth = 4 // down to a summary's categories; a Headerfile stays as it came
	if strictjson.TooManyValues(body, depth) {
		return c.unavailable("sent an answer of more than %d JSON values", strictjson.MaxValues)
	}
	if err := json.Unmarshal(body, answer); err != nil {
		return c.notARegistry(status)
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
	status, body, err := c.send(ctx, method, route, content.Bytes())
	if err != nil {
		return 0, err
	}
	// A web server that answers 200 to anything has published nothing.
	if status != http.StatusNoContent && !json.Valid(body) {
		return 0, c.notARegistry(status)
	}
	return status, nil
}

// CheckToken returns an error unless the client has a token. It asks the registry nothing.
func (c *Client) CheckToken() error {
	if c.HasToken() {
		return nil
	}
	return fault.Errorf("you have no token for the registry %s", c).Kind(ErrUnauthorized).WithHint("%s", c.tokenHint())
}

func (c *Client) tokenHint() string {
	const source = "its operator makes a token with `gce registry token add ACCOUNT`"
	switch c.Name {
	case "":
		return source
	case registryVariable:
		return source + "; put it in " + tokenVariable
	}
	return source + "; store it with `gce registry login " + c.Name + "`"
}

// send makes one request. Any status but a success is an error.
func (c *Client) send(ctx context.Context, method, route string, content []byte) (status int, body []byte, err error) {
	requestCtx, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	request, err := http.NewRequestWithContext(requestCtx, method, c.URL()+"/v1/packages"+route, bytes.NewReader(content))
	if err != nil {
		return 0, nil, err
	}
	request.Header.Set("Accept", "application/json")
	request.Header.Set("User-Agent", "gce")
	if method != http.MethodGet {
		request.Header.Set("Authorization", "Bearer "+c.token)
		request.Header.Set("Content-Type", "application/json")
	}

	client := &http.Client{CheckRedirect: checkRedirect}
	response, err := client.Do(request)
	if err != nil {
		return 0, nil, c.transportError(ctx, requestCtx, err)
	}
	defer response.Body.Close()
	body, err = textfile.ReadAll(response.Body, "the answer", maxAnswerSize)
	if err != nil {
		return 0, nil, c.transportError(ctx, requestCtx, err)
	}
	if response.StatusCode/100 != 2 {
		return 0, nil, c.statusError(response, body)
	}
	return response.StatusCode, body, nil
}

// transportError explains why a request got no whole answer. requestCtx is ctx with the client's timeout.
func (c *Client) transportError(ctx, requestCtx context.Context, err error) error {
	var urlError *url.Error
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case requestCtx.Err() != nil:
		return c.unavailable("did not answer within %s", c.Timeout)
	case errors.Is(err, textfile.ErrTooLarge):
		return c.unavailable("sent an answer of more than %s", units.Bytes(maxAnswerSize))
	case errors.As(err, &urlError):
		return c.unavailable("cannot be reached: %w", urlError.Err)
	}
	return c.unavailable("broke off its answer: %w", err)
}

// checkRedirect follows redirects only for reads, so that no token goes elsewhere, and never from https to http.
func checkRedirect(next *http.Request, via []*http.Request) error {
	last := via[len(via)-1]
	isWrite := last.Method != http.MethodGet
	leavesTLS := last.URL.Scheme == "https" && next.URL.Scheme != "https"
	if isWrite || leavesTLS || len(via) > maxRedirects {
		return http.ErrUseLastResponse
	}
	return nil
}

// statusError turns an answer that is no success into an error of the matching kind.
func (c *Client) statusError(response *http.Response, body []byte) error {
	if target, err := response.Location(); err == nil && response.StatusCode/100 == 3 {
		return c.unavailable("redirects to %s, where gce does not follow", c.sanitize(target.Redacted())).
			WithHint("if the registry has moved, use its new address")
	}
	// Only the registry's own 404 may send a look-up on to the next registry. A proxy's must not.
	var problem struct{ Title, Detail string }
	if err := json.Unmarshal(body, &problem); err != nil || problem.Title == "" {
		return c.notARegistry(response.StatusCode)
	}
	hint := c.sanitize(problem.Detail)
	if response.StatusCode == http.StatusUnauthorized {
		hint = c.tokenHint()
	}
	err := fault.Errorf("the registry %s says: %s", c, c.sanitize(problem.Title)).Kind(kindOfStatus(response.StatusCode))
	if hint != "" {
		return err.WithHint("%s", hint)
	}
	return err
}

func kindOfStatus(status int) error {
	switch status {
	case http.StatusBadRequest, http.StatusRequestEntityTooLarge:
		return ErrInvalid
	case http.StatusUnauthorized:
		return ErrUnauthorized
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
	return err
}

func (c *Client) unavailable(format string, args ...any) *fault.Error {
	return fault.Errorf("the registry %s %w", c, fmt.Errorf(format, args...)).
		Kind(ErrUnavailable).WithHint("check that the address is right and the registry is running")
}
