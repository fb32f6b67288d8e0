package gitrepo

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// httpTransport speaks git's smart HTTP.
type httpTransport struct {
	address Address // follows redirects; its user is the login being tried
	body    io.ReadCloser
}

func (t *httpTransport) open(ctx context.Context) (io.Reader, error) {
	sentLogin := t.address.user != nil
	status, err := t.getRefs(ctx)
	if err != nil {
		return nil, err
	}

	// Stored credentials are looked up only once a server asks for them, and only for that server.
	challenger := t.address
	for _, findLogin := range []func(context.Context, Address) *url.Userinfo{helperLogin, netrcLogin} {
		if status != http.StatusUnauthorized {
			break
		}
		login := findLogin(ctx, challenger)
		if login == nil {
			continue
		}
		t.address = challenger
		t.address.user = login
		sentLogin = true
		status, err = t.getRefs(ctx)
		if err != nil {
			return nil, err
		}
	}
	if err := statusError(status, sentLogin); err != nil {
		return nil, err
	}
	return t.body, nil
}

func (t *httpTransport) getRefs(ctx context.Context) (status int, err error) {
	const maxRedirects = 10
	for range maxRedirects {
		status, header, err := t.do(ctx, http.MethodGet, "/info/refs?service=git-upload-pack", nil)
		if err != nil {
			return 0, err
		}
		isRefList := strings.HasPrefix(header.Get("Content-Type"), "application/x-git-upload-pack-advertisement")
		if status == http.StatusOK && !isRefList {
			return 0, notGitServer()
		}
		isRedirect := status/100 == 3
		if !isRedirect {
			return status, nil
		}
		if err := t.follow(header.Get("Location")); err != nil {
			return 0, err
		}
	}
	return 0, unreachable("the server redirects in a loop")
}

// follow moves to where a redirect points. A login stays with its own server.
func (t *httpTransport) follow(location string) error {
	from, err := url.Parse(t.url("/info/refs"))
	if err != nil {
		return err
	}
	to, err := from.Parse(location)
	if err != nil || (to.Scheme != "https" && to.Scheme != from.Scheme) {
		return unreachable("the server redirects to an address that is not https")
	}
	path, ok := strings.CutSuffix(to.Path, "/info/refs")
	if !ok {
		return notFound("the server redirects to a page, perhaps for signing in")
	}
	if to.Host != from.Host {
		t.address.user = nil
	}
	t.address.scheme = to.Scheme
	t.address.host = to.Host
	t.address.path = path
	return nil
}

func (t *httpTransport) send(ctx context.Context, request []byte) (io.Reader, error) {
	// Reading the list of refs to its very end frees the connection for reuse.
	_, _ = io.CopyN(io.Discard, t.body, 1)
	status, _, err := t.do(ctx, http.MethodPost, "/git-upload-pack", request)
	if err != nil {
		return nil, err
	}
	if err := statusError(status, t.address.user != nil); err != nil {
		return nil, err
	}
	return t.body, nil
}

// do makes one request, and keeps the response's body until the next.
func (t *httpTransport) do(ctx context.Context, method, suffix string, body []byte) (int, http.Header, error) {
	t.close()
	request, err := http.NewRequestWithContext(ctx, method, t.url(suffix), bytes.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	request.Header.Set("User-Agent", "git/2.0 (gce)") // some hosts serve git only to this prefix
	if method == http.MethodPost {
		request.Header.Set("Content-Type", "application/x-git-upload-pack-request")
		request.Header.Set("Accept", "application/x-git-upload-pack-result")
		request.Header["Idempotency-Key"] = nil // not sent; allows a retry if the idle connection has closed
	}
	if user := t.address.user; user != nil {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
	response, err := http.DefaultTransport.RoundTrip(request) //nolint:bodyclose // by t.close
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return 0, nil, unreachable("the connection was dropped before an answer came")
	}
	if err != nil {
		return 0, nil, unreachable("cannot reach the server: %w", err)
	}
	t.body = response.Body
	return response.StatusCode, response.Header, nil
}

func (t *httpTransport) url(suffix string) string {
	return strings.TrimRight(t.address.String(), "/") + suffix
}

func (t *httpTransport) close() {
	if t.body != nil {
		t.body.Close()
	}
}

func statusError(status int, sentLogin bool) error {
	switch status {
	case http.StatusOK:
		return nil
	case http.StatusNotFound, http.StatusGone:
		return notFound("the server has none at this path")
	case http.StatusUnauthorized, http.StatusForbidden:
		problem := "the repository is private or does not exist, and no credentials were sent"
		if sentLogin {
			problem = "the server refused your credentials"
		}
		return fault.Errorf("not authorised: %s", problem).Kind(ErrUnauthorized).
			WithHint("check the address, and store a login that can read it with a git credential helper or in ~/.netrc")
	}
	return unreachable("the server answered %d %s", status, http.StatusText(status))
}
