package appapi

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner/app"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/web"
)

// replyTimeout is for an app to begin its reply, which may then last as long as it likes.
const replyTimeout = 10 * time.Minute

var (
	errBadReply     = errors.New("the app gave no usable reply")
	errReplyTimeout = errors.New("the app did not reply in time")
)

var proxyRefusals = web.Refusals{
	{Kind: registry.ErrNotApp, Status: http.StatusConflict, Category: "not-an-app"},
	{Kind: app.ErrNotEnabled, Status: http.StatusServiceUnavailable, Category: "app-not-enabled"},
	{Kind: errBadReply, Status: http.StatusBadGateway, Category: "app-failed"},
	{Kind: errReplyTimeout, Status: http.StatusGatewayTimeout, Category: "app-silent"},
}

// proxyRoutes name their methods to leave out TRACE, whose reply would show the app's secret.
func proxyRoutes(s *service.Service) []service.Route {
	var routes []service.Route
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
		routes = append(routes, service.Route{
			Pattern:  method + " /apps/{name}/{path...}",
			Need:     access.Run,
			Handle:   proxy{Service: s}.serve,
			Refusals: proxyRefusals,
		})
	}
	return routes
}

type proxy struct{ *service.Service }

func (p proxy) serve(w http.ResponseWriter, r *http.Request, caller *access.Caller) error {
	// A browser can be sent to an address, but not made to add a header.
	if web.Bearer(r) == "" {
		return fault.Errorf("a call to an app takes no key in its address").Kind(access.ErrUnauthorized).
			WithHint(`send "Authorization: Bearer KEY"`)
	}
	instance, err := p.find(r.Context(), r.PathValue("name"))
	if err != nil {
		return err
	}
	target, err := appAddress(instance, r)
	if err != nil {
		return err
	}
	target.RawQuery = p.withoutKeys(r.URL.RawQuery)
	x := relay{to: instance, target: target, caller: caller, stopping: p.Life.Done(), timeout: replyTimeout}
	return x.serve(w, r)
}

// find returns an enabled app, or says whether the package is missing, is no app, or is not enabled.
func (p proxy) find(ctx context.Context, name string) (*app.Instance, error) {
	instance, notEnabled := p.Apps.EnabledInstance(name)
	if notEnabled == nil {
		return instance, nil
	}
	pkg, err := p.Manager.Describe(ctx, name)
	if err != nil {
		return nil, err
	}
	// A package that cannot be read may be an app. Enabling it says what is wrong.
	if pkg.Header != nil && !pkg.IsApp {
		return nil, fault.Errorf("%s is not an app", pkg.Name).
			Kind(registry.ErrNotApp).WithHint("run it with POST /epkg/request")
	}
	return nil, notEnabled
}

// withoutKeys takes out the keys that a client adds to every address from habit.
// Any other value under those names is the app's own business.
func (p proxy) withoutKeys(query string) string {
	pairs := strings.Split(query, "&")
	return strings.Join(slices.DeleteFunc(pairs, p.holdsKey), "&")
}

func (p proxy) holdsKey(pair string) bool {
	values, _ := url.ParseQuery(pair) // what does not parse is no key to the service either
	secret := values.Get("k") + values.Get("token")
	if secret == "" {
		return false
	}
	_, err := p.Auth.Authenticate(secret)
	return err == nil
}
