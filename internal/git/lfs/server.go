package lfs

import (
	"bytes"
	"cmp"
	"errors"
	"net/url"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/go-git/go-git/v5/plumbing/format/config"

	"github.com/gce-pkg/gce/internal/fault"
)

// A server holds the addresses that tell where a repository's objects are. Both have been checked.
type server struct {
	remote string
	lfsURL string // from .lfsconfig; "" if it follows from remote
}

func findServer(remote string, lfsConfig []byte) (server, error) {
	if !filepath.IsAbs(remote) && !isSafeAddress(remote) {
		return server{}, errors.New("the repository's address cannot safely be given to git-lfs")
	}

	// Some versions of git-lfs take more from this file than they should, so none ever sees it.
	settings := config.New()
	lfsConfig = bytes.TrimPrefix(lfsConfig, []byte("\uFEFF"))
	if err := config.NewDecoder(bytes.NewReader(lfsConfig)).Decode(settings); err != nil {
		return server{}, errors.New("the commit's .lfsconfig is malformed")
	}
	lfsURL := cmp.Or(settings.Section("lfs").Option("url"), settings.Section("remote").Subsection("origin").Option("lfsurl"))
	if lfsURL != "" && !isSafeAddress(lfsURL) {
		return server{}, fault.Errorf("the address in .lfsconfig is not a plain https, http or ssh address").
			WithHint("the repository's owner should write it like https://example.com/acme/tool.git/info/lfs")
	}
	return server{remote: remote, lfsURL: lfsURL}, nil
}

// isSafeAddress is true for a network address that cannot pass for an option or
// a command. Unlike git, git-lfs hands the path to an ssh server's shell without
// quotes, and the user's insteadOf rules can turn any address into one for ssh.
func isSafeAddress(address string) bool {
	u, ok := parseAddress(address)
	if !ok {
		return false
	}
	for _, part := range []string{u.User.Username(), u.Host, strings.TrimLeft(u.Path, "/")} {
		if strings.HasPrefix(part, "-") || strings.ContainsAny(part, ";&|$`<>()'\"\\") || hasControl(part) {
			return false
		}
	}
	return u.Hostname() != "" && !hasControl(address) && !strings.ContainsAny(address, "?#")
}

func hasControl(text string) bool { return strings.ContainsFunc(text, unicode.IsControl) }

// parseAddress reads a network URL, or user@host:path.
func parseAddress(address string) (*url.URL, bool) {
	if !strings.Contains(address, "://") {
		login, path, hasColon := strings.Cut(address, ":")
		isPath := len(login) < 2 || strings.ContainsAny(login, `/\`) || strings.EqualFold(login, "file")
		isRemoteHelper := strings.HasPrefix(path, ":")
		if !hasColon || isPath || isRemoteHelper {
			return nil, false
		}
		address = "ssh://" + login + "/" + path
	}
	u, err := url.Parse(address)
	if err != nil {
		return nil, false
	}
	return u, u.Scheme == "https" || u.Scheme == "http" || u.Scheme == "ssh" || u.Scheme == "git"
}

// httpEndpoint returns the address of the batch API's folder, if it is reached over HTTP alone.
func (s server) httpEndpoint() (*url.URL, bool) {
	u, ok := parseAddress(cmp.Or(s.lfsURL, s.remote))
	if !ok || !strings.HasPrefix(u.Scheme, "http") {
		return nil, false
	}
	if s.lfsURL == "" {
		u.Path = strings.TrimSuffix(strings.TrimRight(u.Path, "/"), ".git") + ".git/info/lfs"
	}
	return u, true
}
