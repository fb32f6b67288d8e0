package gitrepo

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/netrc"
)

// A route says how the git program is to reach an address.
type route struct {
	url       string        // has no secret in it, since git passes it on as an argument
	login     *url.Userinfo // the password or token that was written in the address
	protocols []string      // the only ones that git may use
	helper    string        // the git command that makes HTTP requests, if the address leads to such a server
	local     *gitDir       // set if the address, after the user's rules, is a repository of this machine
	skipNetrc bool          // git would send the default entry of netrc, which any package could name a server to collect
}

func findRoute(ctx context.Context, address Address) (route, error) {
	r := route{url: address.Recorded(ctx)}
	if address.isHTTP() && address.user != nil && r.url == address.String() {
		r.login = address.user
	}
	if password, _ := r.login.Password(); hasControl(password) {
		return route{}, fault.Errorf("the password holds a control character").WithHint(addressHint)
	}

	settings := currentSettings(ctx)
	wanted := []string{"https", "http", "ssh", "git"}
	target := r.url
	if r.login == nil {
		rewritten, err := settings.rules.rewrite(r.url)
		if err != nil {
			return route{}, err
		}
		target = rewritten
	}
	// Only the user leads anywhere else: by giving a local address, or by a rule.
	if address.Local() || target != r.url {
		wanted = append(wanted, protocolOf(target))
	}
	r.protocols = slices.DeleteFunc(wanted, settings.forbids)

	protocol := protocolOf(target)
	isHTTP := protocol == "https" || protocol == "http"
	if isHTTP && !settings.forbids(protocol) {
		r.helper = "remote-" + protocol
	}

	destination, _ := ParseAddress(target) // a rule may lead to an address that only git understands
	switch {
	case destination.Local():
		repo, found := findGitDir(destination.path)
		if !found {
			return route{}, noLocalRepository()
		}
		r.local = &repo
	case destination.isHTTP():
		r.skipNetrc = netrc.HasDefault() && len(netrcLogins(destination)) == 0
	}
	return r, nil
}

// protocolOf returns git's name for the protocol of an address, which may be that of a remote helper.
func protocolOf(address string) string {
	name, rest, ok := cutShort(address)
	switch {
	case !ok:
		return "file"
	case strings.HasPrefix(rest, "//") || strings.HasPrefix(rest, ":"):
		return name
	}
	return "ssh"
}
