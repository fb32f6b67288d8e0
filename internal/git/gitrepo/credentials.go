package gitrepo

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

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

// netrcLogin returns the host's entry in netrc, or nil. The default entry is
// not used: any package could name a server to collect it.
func netrcLogin(_ context.Context, address Address) *url.Userinfo {
	if logins := netrcLogins(address); len(logins) > 0 {
		return logins[0]
	}
	return nil
}

func netrcLogins(address Address) (logins []*url.Userinfo) {
	host, _ := address.hostPort()
	for _, path := range []string{cmp.Or(os.Getenv("NETRC"), inUserHome(".netrc")), inUserHome("_netrc")} {
		text, err := os.ReadFile(path)
		if err != nil {
			continue
		}
		for _, entry := range parseNetrc(string(text)) {
			if strings.EqualFold(entry["machine"], host) && entry["password"] != "" {
				logins = append(logins, url.UserPassword(entry["login"], entry["password"]))
			}
		}
	}
	return logins
}

// hasNetrcDefault reports whether the netrc that git reads has a login for every host.
func hasNetrcDefault() bool {
	isDefault := func(entry map[string]string) bool { return entry["machine"] == "" }
	for _, path := range []string{os.Getenv("NETRC"), inUserHome(".netrc"), inUserHome("_netrc")} {
		text, _ := os.ReadFile(path) // a missing file has no entries
		if slices.ContainsFunc(parseNetrc(string(text)), isDefault) {
			return true
		}
	}
	return false
}

// parseNetrc returns each entry's values by their keywords.
func parseNetrc(text string) []map[string]string {
	var parser netrcParser
	for line := range strings.Lines(text) {
		parser.addLine(splitWords(line))
	}
	return parser.entries
}

type netrcParser struct {
	entries []map[string]string
	keyword string // the one whose value comes next, if any
	inMacro bool
}

func (p *netrcParser) addLine(words []string) {
	if p.inMacro {
		p.inMacro = len(words) > 0 // a blank line ends a macro
		return
	}
	for _, word := range words {
		if p.keyword == "" && strings.HasPrefix(word, "#") {
			return
		}
		p.addWord(word)
	}
}

func (p *netrcParser) addWord(word string) {
	if p.keyword != "" && len(p.entries) > 0 {
		current := p.entries[len(p.entries)-1]
		current[p.keyword] = word
		p.keyword = ""
		return
	}
	switch word {
	case "default":
		p.entries = append(p.entries, map[string]string{})
		return // it takes no value
	case "machine":
		p.entries = append(p.entries, map[string]string{})
	case "macdef":
		p.inMacro = true
	}
	p.keyword = word
}

// splitWords splits at spaces, except in a word that starts with a quote.
func splitWords(line string) (words []string) {
	for line = strings.TrimSpace(line); line != ""; line = strings.TrimSpace(line) {
		var word string
		if quoted, ok := strings.CutPrefix(line, `"`); ok {
			word, line, _ = strings.Cut(quoted, `"`)
		} else {
			word = strings.Fields(line)[0]
			line = line[len(word):]
		}
		words = append(words, word)
	}
	return words
}
