package appapi

import (
	"maps"
	"net/http"
	"slices"
	"strings"
)

// withheld are the request headers that no app gets. A final "-" stands for any ending.
var withheld = []string{
	"authorization", "cookie", "referer", // these may hold a key
	"authorization-app-api", "ex-app-", "aa-", "x-forwarded-", "x-origin-ip", // an app takes these for gce's word
	"x-original-url", "x-rewrite-url", // some frameworks route by these instead of the path
	"origin", // gce has checked it, and an app would compare it with its own address
}

// dropped are the reply headers that would speak for the whole origin, which is also the console's.
var dropped = []string{
	"set-cookie", "set-cookie2", "clear-site-data", "service-worker-allowed", "access-control-", "www-authenticate",
	"refresh", "alt-svc", "strict-transport-security", "nel", "report-to", "reporting-endpoints",
	"content-security-policy", "x-content-type-options", // sandbox has set them
}

// remove reads "_" as "-", as the servers do that make variables of headers.
func remove(header http.Header, names []string) {
	maps.DeleteFunc(header, func(name string, _ []string) bool {
		name = strings.ReplaceAll(strings.ToLower(name), "_", "-")
		return slices.ContainsFunc(names, func(listed string) bool {
			return name == listed || strings.HasSuffix(listed, "-") && strings.HasPrefix(name, listed)
		})
	})
}

// sandbox gives a reply an origin of its own and no scripts, should a browser ever show it.
func sandbox(header http.Header) {
	header.Set("Content-Security-Policy", "sandbox; default-src 'none'; frame-ancestors 'none'")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Add("Vary", "Authorization") // so no cache serves it to a request without the key
	header["Content-Type"] = nil        // or net/http would guess one where the app gave none
}
