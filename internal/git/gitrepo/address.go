// Package gitrepo fetches one commit of a git repository and writes its files
// to a folder. Publishing and installing both use it, so a commit that passed
// the one will pass the other. For publishing, it also compares a work tree with HEAD.
package gitrepo

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/url"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/safetext"
)

const addressHint = "write it like https://example.com/acme/tool.git or git@example.com:acme/tool.git"

// Address says where a repository is. It keeps any credentials that were
// written in it, for fetching, and never prints them.
type Address struct {
	scheme string // https, http, ssh, git or file
	user   *url.Userinfo
	host   string // with its port
	path   string
	short  bool // written as user@host:path
	folder bool // written as a plain path
}

// ParseAddress reads a URL, user@host:path, host/owner/repo or a local path.
// Its errors never quote text, which may hold a secret.
func ParseAddress(text string) (Address, error) {
	address, err := parseAddress(strings.TrimSpace(text))
	if err != nil {
		return Address{}, fault.Errorf("the repository's address %w", err).WithHint(addressHint)
	}
	return address, nil
}

// IsAddress reports whether text is written as a repository's address, and not
// as a package's name, NAME@RANGE or a folder. A form such as gh:tool is one if a rule of the user's rewrites it.
func IsAddress(text string) bool {
	text = strings.TrimSpace(text)
	if strings.Contains(text, "://") || lacksScheme(text) {
		return true
	}
	login, _, ok := cutShort(text)
	return ok && (strings.ContainsAny(login, "@.") || hasRewriteRule(text))
}

func parseAddress(text string) (Address, error) {
	switch {
	case text == "":
		return Address{}, errors.New("is blank")
	case hasControl(text):
		return Address{}, errors.New("holds a control character")
	case strings.Contains(text, "://"):
		return parseURL(text)
	case lacksScheme(text):
		return parseURL("https://" + text)
	}
	if login, path, ok := cutShort(text); ok {
		return parseShort(login, path)
	}
	path, err := filepath.Abs(text)
	if err != nil {
		return Address{}, err
	}
	return Address{scheme: "file", path: path, folder: true}, nil
}

func parseURL(text string) (Address, error) {
	u, err := url.Parse(strings.TrimPrefix(text, "git+"))
	switch {
	case err != nil:
		return Address{}, errors.New("is not a valid URL")
	case u.RawQuery != "" || u.Fragment != "":
		return Address{}, errors.New("has a part after ? or #")
	case hasControl(u.Path + u.Host + u.User.Username()):
		return Address{}, errors.New("holds a control character")
	case strings.Trim(u.Path, "/") == "":
		return Address{}, errors.New("has no path")
	}
	switch u.Scheme {
	case "file":
		if u.Host != "" && u.Host != "localhost" {
			return Address{}, errors.New("names a host after file://")
		}
		if filepath.VolumeName(u.Path[1:]) != "" {
			u.Path = u.Path[1:] // /C:/tool is C:/tool
		}
		return Address{scheme: "file", path: filepath.Clean(u.Path)}, nil
	case "https", "http", "ssh", "git":
		if u.Hostname() == "" || u.Host[0] == '-' {
			return Address{}, errors.New("has no host")
		}
		return Address{scheme: u.Scheme, user: u.User, host: u.Host, path: u.Path}, nil
	}
	return Address{}, errors.New("has a scheme other than https, http, ssh, git and file")
}

func parseShort(login, path string) (Address, error) {
	address := Address{scheme: "ssh", host: login, path: path, short: true}
	if user, host, ok := strings.Cut(login, "@"); ok {
		address.user = url.User(user)
		address.host = host
	}
	first, _, _ := strings.Cut(path, "/")
	switch {
	case strings.Contains(first, "@"):
		// In user:password@host/path, the password would pass for a path.
		return Address{}, errors.New("has a password but no scheme")
	case address.host == "" || address.host[0] == '-' || strings.ContainsAny(address.host, "@ "):
		return Address{}, errors.New("has no host")
	case path == "" || path[0] == '-' || path[0] == ':':
		return Address{}, errors.New("has no path")
	}
	return address, nil
}

func hasControl(text string) bool {
	return strings.ContainsAny(text, "\t\r\n") || strings.ContainsFunc(text, safetext.Unsafe)
}

// cutShort splits user@host:path. As in git, a slash before the colon makes it
// a folder, and so does a drive letter.
func cutShort(text string) (login, path string, ok bool) {
	login, path, hasColon := strings.Cut(text, ":")
	isDrive := len(login) == 1 && strings.IndexAny(path, `/\`) == 0
	isFolder := isDrive || strings.ContainsAny(login, `/\`)
	if !hasColon || login == "" || isFolder {
		return "", "", false
	}
	return login, path, true
}

// lacksScheme recognises example.com/owner/repo.
func lacksScheme(text string) bool {
	host, path, _ := strings.Cut(text, "/")
	dot := strings.LastIndexByte(host, '.')
	if dot < 1 || host[0] == '.' || strings.ContainsAny(host, `:\ `) {
		return false
	}
	ending := strings.ToLower(host[dot+1:])
	isTopLevelDomain := len(ending) > 1 && strings.Trim(ending, "abcdefghijklmnopqrstuvwxyz") == ""
	hasOwnerAndRepo := strings.Contains(strings.Trim(path, "/"), "/")
	return isTopLevelDomain && hasOwnerAndRepo
}

// String returns the address without its credentials. Over HTTP the user name
// is left out too, since that is where tokens go.
func (a Address) String() string {
	u := url.URL{Scheme: a.scheme, Host: a.host, Path: a.path}
	name := a.user.Username()
	switch {
	case a.folder:
		return a.path
	case a.Local():
		u.Path = "/" + strings.TrimPrefix(filepath.ToSlash(a.path), "/")
	case a.short:
		return strings.TrimPrefix(name+"@", "@") + a.host + ":" + a.path
	case a.scheme == "ssh" && name != "":
		u.User = url.User(name)
	}
	return u.String()
}

// Recorded returns the address to keep for later fetches. It is String, but with a user name that
// chooses among the user's stored logins. Any other name may be a token, and is left out.
func (a Address) Recorded(ctx context.Context) string {
	_, hasPassword := a.user.Password()
	if !a.isHTTP() || a.user == nil || hasPassword || !hasStoredLogin(ctx, a) {
		return a.String()
	}
	u := url.URL{Scheme: a.scheme, User: a.user, Host: a.host, Path: a.path}
	return u.String()
}

func (a Address) isHTTP() bool { return a.scheme == "https" || a.scheme == "http" }

// Local reports whether the repository is a folder of this machine.
func (a Address) Local() bool { return a.scheme == "file" }

// Key is the same for all spellings of one repository's address.
func (a Address) Key() string {
	if a.Local() {
		// Here tool and tool.git are two folders, but tool/.git is tool.
		return "file://" + strings.TrimSuffix(filepath.ToSlash(a.path), "/.git")
	}
	host, port := a.hostPort()
	server := net.JoinHostPort(strings.ToLower(host), cmp.Or(port, a.defaultPort()))
	path := strings.TrimSuffix(strings.Trim(a.path, "/"), ".git")
	return a.scheme + "://" + server + "/" + strings.TrimSuffix(path, "/")
}

// CheckPublic refuses an address that is of no use to others, or that would
// give them a secret.
func (a Address) CheckPublic() error {
	_, hasPassword := a.user.Password()
	switch {
	case a.scheme == "":
		return fault.Errorf("the repository's address is blank").WithHint(addressHint)
	case a.Local():
		return fault.Errorf("%s is a local path, which others cannot fetch", a).WithHint(addressHint)
	case hasPassword || a.hasCredentials():
		return fault.Errorf("the repository's address holds a user name, password or token").
			WithHint("write it as %s; each user's own git credentials are used", a)
	}
	return nil
}

// hasCredentials reports whether a login was written in the address. Over ssh, a user's name is no secret.
func (a Address) hasCredentials() bool { return a.user != nil && a.scheme != "ssh" }

// hostPort returns the port only if it was written.
func (a Address) hostPort() (host, port string) {
	u := url.URL{Host: a.host}
	return u.Hostname(), u.Port()
}

func (a Address) defaultPort() string {
	return map[string]string{"https": "443", "http": "80", "ssh": "22", "git": "9418"}[a.scheme]
}
