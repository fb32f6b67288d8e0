package pages

import (
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
)

const forwardedProto = "X-Forwarded-Proto"

// An origin is this registry, as the reader reaches it.
type origin struct{ Name, URL string }

// originOf puts together what `gce registry add` needs. It ends up in a shell,
// so a host with any character that a shell acts on is replaced by a placeholder.
func originOf(r *http.Request) origin {
	address := url.URL{Scheme: "http", Host: r.Host}
	if r.TLS != nil || r.Header.Get(forwardedProto) == "https" {
		address.Scheme = "https"
	}
	host := address.Hostname()
	ip, err := netip.ParseAddr(host)
	switch {
	case err == nil && ip.Is4():
		return origin{Name: "main", URL: address.String()}
	case err == nil && ip.Zone() == "":
		return origin{Name: "main", URL: `"` + address.String() + `"`} // brackets are a pattern to a shell
	case headerfile.CheckName(host) == nil:
		return origin{Name: host, URL: address.String()}
	}
	return origin{Name: "NAME", URL: "URL"}
}

// Add returns the command that adds the registry.
func (o origin) Add() string { return "gce registry add " + o.Name + " " + o.URL }

// Login returns the command that stores a token for the registry.
func (o origin) Login() string { return "gce registry login " + o.Name }

func packageURL(name string) string { return "/packages/" + url.PathEscape(name) }

func versionURL(name, version string) string {
	return packageURL(name) + "?version=" + url.QueryEscape(version)
}

func searchURL(text string) string { return listURL(text, "") }

// webURL returns address if it is that of a web page, and otherwise "".
func webURL(address string) string {
	u, err := url.Parse(address)
	if err != nil {
		return ""
	}
	isHTTP := u.Scheme == "http" || u.Scheme == "https"
	if !isHTTP || u.Host == "" || u.User != nil {
		return ""
	}
	return address
}

func platformName(platform string) string {
	switch platform {
	case "android":
		return "Android"
	case "darwin":
		return "macOS"
	case "linux":
		return "Linux"
	case "win32":
		return "Windows"
	}
	return platform
}

// countPackages writes "1 package" or "12,345 packages".
func countPackages(n int) string {
	if n == 1 {
		return "1 package"
	}
	digits := strconv.Itoa(n)
	var b strings.Builder
	for i, digit := range digits {
		if i > 0 && (len(digits)-i)%3 == 0 {
			b.WriteByte(',')
		}
		b.WriteRune(digit)
	}
	return b.String() + " packages"
}
