package gitrepo

import (
	"cmp"
	"net"
	"os"
	"os/user"
	"path"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// sshHost is how to reach and check a host.
type sshHost struct {
	hostPort       string
	keyName        string // its name in known_hosts
	user           string
	identities     []string
	identitiesOnly bool
	knownHosts     []string
}

// sshSettings has each lower-case keyword's words, line by line.
type sshSettings map[string][][]string

// readSSHConfig applies ~/.ssh/config to an address. Match blocks are passed
// over; the parser that go-git uses gives up on a file that has one.
func readSSHConfig(address Address) (sshHost, error) {
	alias, port := address.hostPort()
	settings := sshSettings{}
	settings.read(inHome(".ssh/config"), strings.ToLower(alias), 0)
	if proxy := cmp.Or(settings.first("proxyjump"), settings.first("proxycommand"), "none"); proxy != "none" {
		return sshHost{}, fault.Errorf("~/.ssh/config reaches %s through a proxy, which gce cannot do", alias).Kind(ErrUnreachable).
			WithHint("use an https address, or clone the repository and give its folder")
	}
	name := strings.ReplaceAll(cmp.Or(settings.first("hostname"), alias), "%h", alias)
	host := sshHost{
		hostPort:       net.JoinHostPort(name, cmp.Or(port, settings.first("port"), address.defaultPort())),
		user:           cmp.Or(address.user.Username(), settings.first("user")),
		identitiesOnly: strings.EqualFold(settings.first("identitiesonly"), "yes"),
	}
	host.keyName = strings.ToLower(host.hostPort)
	if keyAlias := settings.first("hostkeyalias"); keyAlias != "" {
		host.keyName = net.JoinHostPort(keyAlias, address.defaultPort())
	}
	if host.user == "" {
		if me, err := user.Current(); err == nil {
			host.user = filepath.Base(me.Username) // without a Windows domain
		}
	}
	tokens := strings.NewReplacer("%d", inHome(""), "%h", name, "%n", alias, "%r", host.user, "%%", "%")
	files := func(keyword string, defaults ...string) (files []string) {
		lines := settings[keyword]
		if lines == nil {
			lines = [][]string{defaults}
		}
		for _, words := range lines {
			for _, word := range words {
				files = append(files, configPath("", tokens.Replace(word)))
			}
		}
		return files
	}
	host.identities = files("identityfile", "~/.ssh/id_ed25519", "~/.ssh/id_ecdsa", "~/.ssh/id_rsa")
	host.knownHosts = append(files("userknownhostsfile", "~/.ssh/known_hosts"), "/etc/ssh/ssh_known_hosts")
	return host, nil
}

func (s sshSettings) first(keyword string) string {
	if lines := s[keyword]; lines != nil {
		return lines[0][0]
	}
	return ""
}

func (s sshSettings) read(file, alias string, depth int) {
	text, _ := os.ReadFile(file) // most people have none
	applies := depth <= maxIncludeDepth
	for line := range strings.Lines(string(text)) {
		line = strings.TrimSpace(line)
		end := strings.IndexAny(line, " \t=")
		if end < 0 {
			continue
		}
		keyword, words := strings.ToLower(line[:end]), splitWords(strings.TrimLeft(line[end:], " \t="))
		switch {
		case keyword == "host":
			applies = depth <= maxIncludeDepth && matchesHost(words, alias)
		case keyword == "match":
			applies = false
		case !applies || len(words) == 0:
		case keyword == "include":
			for _, pattern := range words {
				included, _ := filepath.Glob(configPath(inHome(".ssh"), pattern))
				for _, file := range included {
					s.read(file, alias, depth+1)
				}
			}
		case keyword == "identityfile" || s[keyword] == nil: // otherwise the first value wins
			s[keyword] = append(s[keyword], words)
		}
	}
}

func matchesHost(patterns []string, alias string) (matched bool) {
	for _, pattern := range patterns {
		pattern, negated := strings.CutPrefix(strings.ToLower(pattern), "!")
		if ok, _ := path.Match(pattern, alias); ok && negated {
			return false
		} else if ok {
			matched = true
		}
	}
	return matched
}
