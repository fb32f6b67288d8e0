package global

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/netrc"
)

// TokenHeader carries the token of a request whose Authorization header is taken by the login for a proxy.
const TokenHeader = "Gce-Token" //nolint:gosec // a header's name, not its value

// credentials are what one request proves itself with. Either part may be missing.
type credentials struct {
	token string
	login *url.Userinfo // from netrc
}

func (with credentials) addTo(request *http.Request) {
	if with.login != nil {
		password, _ := with.login.Password()
		request.SetBasicAuth(with.login.Username(), password)
	}
	switch {
	case with.token != "" && with.login != nil:
		request.Header.Set(TokenHeader, with.token)
	case with.token != "":
		request.Header.Set("Authorization", "Bearer "+with.token)
	}
}

func removeCredentials(request *http.Request) {
	request.Header.Del("Authorization")
	request.Header.Del(TokenHeader)
}

// authorized makes a request with the token. While the answer is 401 it tries what else
// the user has. If all is refused, it returns the answer to the fullest credentials.
func (c *Client) authorized(method, route string, try func(credentials) (answer, error)) (answer, error) {
	mayOmitToken := c.HasToken() && method == http.MethodGet && route != whoAmIRoute

	// A token crosses the network in the clear only if it must.
	if mayOmitToken && c.Cleartext() {
		got, err := c.tryWithLogin("", try)
		if err != nil || !c.wantsLogin(got) {
			return got, err
		}
		return c.tryWithLogin(c.token, try)
	}

	got, err := c.tryWithLogin(c.token, try)
	if err != nil || !c.wantsLogin(got) || !mayOmitToken {
		return got, err
	}
	// A stale token must not close what is open to those who have none.
	withoutToken, err := c.tryWithLogin("", try)
	if err != nil || !c.wantsLogin(withoutToken) {
		return withoutToken, err
	}
	return got, nil
}

// tryWithLogin adds the login from netrc, once the server has refused to do without.
func (c *Client) tryWithLogin(token string, try func(credentials) (answer, error)) (answer, error) {
	got, err := try(credentials{token: token})
	if err != nil || !c.wantsLogin(got) {
		return got, err
	}
	if token != "" && !got.asksForBasic() {
		return got, nil
	}
	login := netrc.Login(c.base.Hostname())
	if login == nil {
		return got, nil
	}
	return try(credentials{token: token, login: login})
}

func (c *Client) wantsLogin(got answer) bool {
	return got.status == http.StatusUnauthorized && c.isOwnServer(got.source)
}

func (a answer) asksForBasic() bool {
	return slices.ContainsFunc(a.header.Values("WWW-Authenticate"), func(challenge string) bool {
		return strings.HasPrefix(strings.ToLower(challenge), "basic")
	})
}

// loginError explains a 401. Only the registry's own is ErrUnauthorized: another's says nothing about the token.
func (c *Client) loginError(got answer) error {
	if !c.isOwnServer(got.source) {
		elsewhere := url.URL{Scheme: got.source.Scheme, Host: got.source.Host}
		return c.unavailable("redirects to %s, which wants a login", c.sanitize(elsewhere.String())).
			WithHint("gce sends a login only to the registry's own address; if it has moved, use the new one")
	}
	if problem, isOwn := got.problem(); isOwn {
		return fault.Errorf("the registry %s says: %s", c, c.sanitize(problem.Title)).
			Kind(ErrUnauthorized).WithHint("%s", c.tokenHint())
	}
	return c.unavailable("is behind a proxy that wants a login (401 Unauthorized)").
		WithHint("put a valid login for the machine %s in ~/.netrc", c.base.Hostname())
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
