package gitrepo

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/files/netrc"
	"github.com/gce-pkg/gce/internal/git/gitcmd"
)

// hasStoredLogin reports whether the user name in an address is that of an account whose password is stored.
func hasStoredLogin(ctx context.Context, address Address) bool {
	name := address.user.Username()
	if slices.ContainsFunc(netrcLogins(address), func(login *url.Userinfo) bool { return login.Username() == name }) {
		return true
	}
	login := helperLogin(ctx, address)
	password, _ := login.Password()
	isPlaceholder := password == "" || password == "x-oauth-basic" // beside a token that serves as the name
	return login.Username() == name && !isPlaceholder
}

// helperLogin asks git's credential helpers, with every prompt turned off.
// Without git, or without an answer, it returns nil.
func helperLogin(ctx context.Context, address Address) *url.Userinfo {
	if hasControl(address.host + address.path) {
		return nil // a redirect's path could otherwise ask for another host's login
	}
	path := strings.TrimPrefix(address.path, "/")
	question := fmt.Sprintf("protocol=%s\nhost=%s\npath=%s\n", address.scheme, address.host, path)
	if name := address.user.Username(); name != "" {
		question += "username=" + name + "\n"
	}

	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	git := gitcmd.Command(ctx, "", "credential", "fill")
	git.Env = append(git.Env, "GIT_DIR="+os.DevNull) // keeps out the helpers of whatever repository gce was started in
	git.Stdin = strings.NewReader(question + "\n")
	answer, _ := git.Output() // a failure leaves no password in it

	fields := map[string]string{}
	for line := range strings.Lines(string(answer)) {
		key, value, _ := strings.Cut(strings.TrimRight(line, "\r\n"), "=")
		fields[key] = value
	}
	if _, ok := fields["password"]; !ok {
		return nil
	}
	return url.UserPassword(fields["username"], fields["password"])
}

// netrcLogin returns the host's entry in netrc, or nil.
func netrcLogin(_ context.Context, address Address) *url.Userinfo {
	host, _ := address.hostPort()
	return netrc.Login(host)
}

func netrcLogins(address Address) []*url.Userinfo {
	host, _ := address.hostPort()
	return netrc.Logins(host)
}
