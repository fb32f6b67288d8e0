package gitrepo

import (
	"cmp"
	"net"
	"os"
	"os/user"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/words"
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
	settings.read(inUserHome(".ssh/config"), strings.ToLower(alias), 0)
	proxy := cmp.Or(settings.first("proxyjump"), settings.first("proxycommand"), "none")
	if proxy != "none" {
		return sshHost{}, fault.Errorf("~/.ssh/config reaches %s through a proxy, which gce cannot do", alias).
			Kind(ErrUnreachable).WithHint("use an https address, or clone the repository and give its folder")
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
	tokens := strings.NewReplacer("%d", inUserHome(""), "%h", name, "%n", alias, "%r", host.user, "%%", "%")
	host.identities = settings.files("identityfile", tokens, "~/.ssh/id_ed25519", "~/.ssh/id_ecdsa", "~/.ssh/id_rsa")
	host.knownHosts = settings.files("userknownhostsfile", tokens, "~/.ssh/known_hosts")
	host.knownHosts = append(host.knownHosts, "/etc/ssh/ssh_known_hosts")
	return host, nil
}

// files returns the paths that a keyword lists, or else the defaults, with their tokens expanded.
func (s sshSettings) files(keyword string, tokens *strings.Replacer, defaults ...string) []string {
	values := defaults
	if lines := s[keyword]; lines != nil {
		values = slices.Concat(lines...)
	}
	var files []string
	for _, word := range values {
		files = append(files, configPath("", tokens.Replace(word)))
	}
	return files
}

func (s sshSettings) first(keyword string) string {
	if lines := s[keyword]; lines != nil {
		return lines[0][0]
	}
	return ""
}

// read adds the settings of a file that apply to the host alias.
func (s sshSettings) read(file, alias string, depth int) {
	if depth > maxIncludeDepth {
		return
	}
	text, _ := os.ReadFile(file) // most people have none
	applies := true
	for line := range strings.Lines(string(text)) {
		keyword, values := splitSetting(line)
		switch keyword {
		case "host":
			applies = matchesHost(values, alias)
		case "match":
			applies = false
		case "include":
			if applies {
				s.include(values, alias, depth+1)
			}
		default:
			if applies {
				s.add(keyword, values)
			}
		}
	}
}

func (s sshSettings) include(patterns []string, alias string, depth int) {
	for _, pattern := range patterns {
		files, _ := filepath.Glob(configPath(inUserHome(".ssh"), pattern)) // a bad pattern matches nothing
		for _, file := range files {
			s.read(file, alias, depth)
		}
	}
}

// add keeps only a keyword's first line, except that every IdentityFile counts.
func (s sshSettings) add(keyword string, values []string) {
	if len(values) == 0 {
		return
	}
	if keyword == "identityfile" || s[keyword] == nil {
		s[keyword] = append(s[keyword], values)
	}
}

// splitSetting splits "Keyword a b" or "Keyword=a b". The keyword is "" for any other line.
func splitSetting(line string) (keyword string, values []string) {
	const separators = " \t="
	line = strings.TrimSpace(line)
	end := strings.IndexAny(line, separators)
	if end < 0 {
		return "", nil
	}
	return strings.ToLower(line[:end]), words.Split(strings.TrimLeft(line[end:], separators))
}

func matchesHost(patterns []string, alias string) bool {
	matched := false
	for _, pattern := range patterns {
		pattern, negated := strings.CutPrefix(strings.ToLower(pattern), "!")
		if ok, _ := path.Match(pattern, alias); !ok {
			continue
		}
		if negated {
			return false
		}
		matched = true
	}
	return matched
}
