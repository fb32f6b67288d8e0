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

func prefix(in *app.Instance) string { return "/apps/" + in.Name }

// appAddress returns where a request goes, with its path spelt as the client did.
func appAddress(in *app.Instance, r *http.Request) (*url.URL, error) {
	target := *in.URL
	target.Path = "/" + r.PathValue("path")
	target.RawPath = "/" + strings.SplitN(r.URL.EscapedPath(), "/", 4)[3] // after "", "apps" and the name
	segments, plain := readPath(target.RawPath)
	if !plain {
		return nil, fault.Errorf(`the path %.200q has a "." or ".." in it, or an empty first part`, target.RawPath).Kind(web.ErrBadRequest)
	}
	// The request is signed as gce's own are, so the app could not tell that this one is not.
	if route, _, _ := strings.Cut(segments[0], "."); strings.EqualFold(route, "init") || strings.EqualFold(route, "enabled") {
		return nil, fault.Errorf("only gce calls an app's /%s", strings.ToLower(route)).Kind(access.ErrForbidden).
			WithHint("use `gce pkg enable` and `gce pkg disable`, or the live protocol's action")
	}
	return &target, nil
}

// readPath splits a path as the most lenient of routers would. It is not plain
// if one of them could find a way up in it, or a host at its start.
func readPath(escaped string) (segments []string, plain bool) {
	segments = strings.Split(strings.ReplaceAll(unescapeFully(escaped), `\`, "/"), "/")[1:]
	for i, segment := range segments {
		if end := strings.IndexAny(segment, ";?#\x00"); end >= 0 {
			segment = segment[:end]
		}
		segments[i] = strings.Map(func(r rune) rune {
			if unicode.IsSpace(r) || unicode.IsControl(r) {
				return -1
			}
			return r
		}, segment)
	}
	return segments, !slices.Contains(segments, ".") && !slices.Contains(segments, "..") && (segments[0] != "" || len(segments) == 1)
}

// unescapeFully decodes escapes, and the escapes that come of that, in one pass.
func unescapeFully(text string) string {
	var out []byte
	for _, c := range []byte(text) {
		for out = append(out, c); len(out) >= 3 && out[len(out)-3] == '%'; {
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
func publicAddress(in *app.Instance, from *url.URL, location string) (string, bool) {
	to, err := from.Parse(location)
	if err != nil || to.Scheme != "http" || to.Host != in.URL.Host && to.Host != "localhost:"+in.URL.Port() {
		return "", false
	}
	path := "/" + strings.TrimPrefix(to.EscapedPath(), "/")
	if _, plain := readPath(path); !plain {
		return "", false
	}
	if parts := strings.SplitN(path, "/", 4); len(parts) == 4 && parts[1] == "apps" && headerfile.Key(parts[2]) == headerfile.Key(in.Name) {
		path = "/" + parts[3] // the app has heeded X-Forwarded-Prefix
	}
	rest := url.URL{RawQuery: to.RawQuery, Fragment: to.Fragment, RawFragment: to.RawFragment}
	return prefix(in) + path + rest.String(), true
}
