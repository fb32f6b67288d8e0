package appapi

import (
	"net/http"
	"slices"
	"strings"
)

// blockedRequestHeaders are the request headers that no app gets. A final "-" stands for any ending.
var blockedRequestHeaders = []string{
	"authorization", "cookie", "referer", // these may hold a key
	"authorization-app-api", "ex-app-", "aa-", "x-forwarded-", "x-origin-ip", // an app takes these for gce's word
	"x-original-url", "x-rewrite-url", // some frameworks route by these instead of the path
	"origin", // gce has checked it, and an app would compare it with its own address
}

// blockedReplyHeaders are the reply headers that would speak for the whole origin, which is also the console's.
var blockedReplyHeaders = []string{
	"set-cookie", "set-cookie2", "clear-site-data", "service-worker-allowed", "access-control-", "www-authenticate",
	"refresh", "alt-svc", "strict-transport-security", "nel", "report-to", "reporting-endpoints",
	"content-security-policy", "x-content-type-options", // sandbox has set them
}

// removeHeaders reads "_" as "-", as the servers do that make variables of headers.
func removeHeaders(header http.Header, patterns []string) {
	for name := range header {
		normalized := strings.ReplaceAll(strings.ToLower(name), "_", "-")
		if slices.ContainsFunc(patterns, func(pattern string) bool { return matchesHeader(pattern, normalized) }) {
			delete(header, name)
		}
	}
}

func matchesHeader(pattern, name string) bool {
	if strings.HasSuffix(pattern, "-") {
		return strings.HasPrefix(name, pattern)
	}
	return name == pattern
}

// sandbox gives a reply an origin of its own and no scripts, should a browser ever show it.
func sandbox(header http.Header) {
	header.Set("Content-Security-Policy", "sandbox; default-src 'none'; frame-ancestors 'none'")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Add("Vary", "Authorization") // so no cache serves it to a request without the key
	header["Content-Type"] = nil        // or net/http would guess one where the app gave none
}
