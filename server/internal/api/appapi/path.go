package appapi

import (
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/runner/app"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/web"
)

func prefix(instance *app.Instance) string { return "/apps/" + instance.Name }

// appAddress returns where a request goes, with its path spelt as the client did.
func appAddress(instance *app.Instance, r *http.Request) (*url.URL, error) {
	target := *instance.URL
	target.Path = "/" + r.PathValue("path")
	target.RawPath = "/" + strings.SplitN(r.URL.EscapedPath(), "/", 4)[3] // after "", "apps" and the name
	segments := splitLeniently(target.RawPath)
	if !isSafePath(segments) {
		return nil, fault.Errorf(`the path %.200q has a "." or ".." in it, or an empty first part`, target.RawPath).
			Kind(web.ErrBadRequest)
	}
	// The request is signed as gce's own are, so the app could not tell that this one is not.
	route, _, _ := strings.Cut(segments[0], ".")
	if strings.EqualFold(route, "init") || strings.EqualFold(route, "enabled") {
		return nil, fault.Errorf("only gce calls an app's /%s", strings.ToLower(route)).Kind(access.ErrForbidden).
			WithHint("use `gce pkg enable` and `gce pkg disable`, or the live protocol's action")
	}
	return &target, nil
}

// splitLeniently splits a path as the most lenient of routers would.
func splitLeniently(escaped string) []string {
	path := strings.ReplaceAll(unescapeFully(escaped), `\`, "/")
	segments := strings.Split(path, "/")[1:]
	for i, segment := range segments {
		if end := strings.IndexAny(segment, ";?#\x00"); end >= 0 {
			segment = segment[:end]
		}
		segments[i] = strings.Map(dropInvisible, segment)
	}
	return segments
}

func dropInvisible(r rune) rune {
	if unicode.IsSpace(r) || unicode.IsControl(r) {
		return -1
	}
	return r
}

// isSafePath reports whether no router can find a way up in a path, or a host at its start.
func isSafePath(segments []string) bool {
	hasDots := slices.Contains(segments, ".") || slices.Contains(segments, "..")
	startsWithHost := len(segments) > 1 && segments[0] == ""
	return !hasDots && !startsWithHost
}

// unescapeFully decodes escapes, and the escapes that come of that, in one pass.
func unescapeFully(text string) string {
	var out []byte
	for _, c := range []byte(text) {
		out = append(out, c)
		for len(out) >= 3 && out[len(out)-3] == '%' {
			decoded, err := strconv.ParseUint(string(out[len(out)-2:]), 16, 8)
			if err != nil {
				break
			}
			out = append(out[:len(out)-3], byte(decoded))
		}
	}
	return string(out)
}

// publicAddress turns a Location, which an app gave for a request to from, into
// the proxy's address for it. It reports false for one that leads out of the app.
func publicAddress(instance *app.Instance, from *url.URL, location string) (string, bool) {
	to, err := from.Parse(location)
	if err != nil || to.Scheme != "http" {
		return "", false
	}
	isAppHost := to.Host == instance.URL.Host || to.Host == "localhost:"+instance.URL.Port()
	if !isAppHost {
		return "", false
	}
	path := "/" + strings.TrimPrefix(to.EscapedPath(), "/")
	if !isSafePath(splitLeniently(path)) {
		return "", false
	}

	parts := strings.SplitN(path, "/", 4)
	hasPrefix := len(parts) == 4 && parts[1] == "apps" && headerfile.Key(parts[2]) == headerfile.Key(instance.Name)
	if hasPrefix {
		path = "/" + parts[3] // the app has heeded X-Forwarded-Prefix
	}
	rest := url.URL{RawQuery: to.RawQuery, Fragment: to.Fragment, RawFragment: to.RawFragment}
	return prefix(instance) + path + rest.String(), true
}
