package pages

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
)

// The headers in which a proxy tells how the reader has reached it.
const (
	forwardedProto  = "X-Forwarded-Proto"
	forwardedPrefix = "X-Forwarded-Prefix"
)

// An origin is this registry, as the reader reaches it.
type origin struct {
	Name, URL string
	Private   bool
}

// originOf puts together what `gce registry add` needs. It ends up in a shell,
// so an address with any character that a shell acts on is replaced by a placeholder.
func originOf(r *http.Request) origin {
	_, isPrivate := readerOf(r)
	address := url.URL{Scheme: "http", Host: r.Host, Path: strings.TrimRight(r.Header.Get(forwardedPrefix), "/")}
	if r.TLS != nil || r.Header.Get(forwardedProto) == "https" {
		address.Scheme = "https"
	}
	name := registryName(address)
	if headerfile.CheckName(name) != nil || !isPlainPath(address.Path) {
		return origin{Name: "NAME", URL: "URL", Private: isPrivate}
	}
	if strings.HasPrefix(address.Host, "[") { // brackets are a pattern to a shell
		return origin{Name: name, URL: `"` + address.String() + `"`, Private: isPrivate}
	}
	return origin{Name: name, URL: address.String(), Private: isPrivate}
}

// registryName has the port too, so that two registries on one machine get two names.
func registryName(address url.URL) string {
	name := address.Hostname()
	if ip, err := netip.ParseAddr(name); err == nil {
		name = "ip-" + strings.Trim(strings.NewReplacer(".", "-", ":", "-").Replace(ip.String()), "-")
	}
	if address.Port() != "" {
		name += "-" + address.Port()
	}
	return name
}

func isPlainPath(path string) bool {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-/"
	return path == "" || strings.HasPrefix(path, "/") && strings.Trim(path, plain) == ""
}

// Add returns the command that adds the registry.
func (o origin) Add() string { return "gce registry add " + o.Name + " " + o.URL }

// Login returns the command that stores a token for the registry.
func (o origin) Login() string { return "gce registry login " + o.Name }

// Join returns the line after which the reader can install from the registry.
func (o origin) Join() string {
	if o.Private {
		return o.Add() + " && " + o.Login()
	}
	return o.Add()
}

// rootOf returns the way from a request's page to the top of the registry. Every
// link starts with it, and so holds wherever a proxy has put the registry.
func rootOf(r *http.Request) string {
	depth := strings.Count(r.URL.EscapedPath(), "/") - 1
	if depth <= 0 {
		return "./"
	}
	return strings.Repeat("../", depth)
}

// RedirectToList sends the reader of the registry's top to the list of packages.
func RedirectToList(w http.ResponseWriter, r *http.Request) {
	redirect(w, r, listURL("", ""), http.StatusFound)
}

// redirect takes an address from the top of the registry. http.Redirect would make it absolute, and lose a proxy's prefix.
func redirect(w http.ResponseWriter, r *http.Request, address string, status int) {
	w.Header().Set("Location", rootOf(r)+address)
	w.WriteHeader(status)
}

// These addresses are from the top of the registry.

func packageURL(name string) string { return "packages/" + url.PathEscape(name) }

func versionURL(name, version string) string {
	return packageURL(name) + "?version=" + url.QueryEscape(version)
}

func searchURL(text string) string { return listURL(text, "") }
