// Package netrc reads the logins that the user has stored in a netrc file.
package netrc

import (
	"cmp"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/text/words"
)

// Login returns the first of a host's Logins, or nil.
func Login(host string) *url.Userinfo {
	if logins := Logins(host); len(logins) > 0 {
		return logins[0]
	}
	return nil
}

// Logins returns the entries for a host, which is named without a port. The default
// entry is not among them: any package could name a server to collect it.
func Logins(host string) (logins []*url.Userinfo) {
	for _, entry := range read(cmp.Or(os.Getenv("NETRC"), inUserHome(".netrc")), inUserHome("_netrc")) {
		if strings.EqualFold(entry["machine"], host) && entry["password"] != "" {
			logins = append(logins, url.UserPassword(entry["login"], entry["password"]))
		}
	}
	return logins
}

// HasDefault reports whether a netrc that curl might read has a login for every host.
func HasDefault() bool {
	entries := read(os.Getenv("NETRC"), inUserHome(".netrc"), inUserHome("_netrc"))
	return slices.ContainsFunc(entries, func(entry map[string]string) bool { return entry["machine"] == "" })
}

func inUserHome(name string) string {
	dir, err := os.UserHomeDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, name)
}

func read(paths ...string) (entries []map[string]string) {
	for _, path := range paths {
		text, _ := os.ReadFile(path) // a missing file has no entries
		entries = append(entries, parse(string(text))...)
	}
	return entries
}

// parse returns each entry's values by their keywords.
func parse(text string) []map[string]string {
	var p parser
	for line := range strings.Lines(text) {
		p.addLine(words.Split(line))
	}
	return p.entries
}

type parser struct {
	entries []map[string]string
	keyword string // the one whose value comes next, if any
	inMacro bool
}

func (p *parser) addLine(line []string) {
	if p.inMacro {
		p.inMacro = len(line) > 0 // a blank line ends a macro
		return
	}
	for _, word := range line {
		if p.keyword == "" && strings.HasPrefix(word, "#") {
			return
		}
		p.addWord(word)
	}
}

func (p *parser) addWord(word string) {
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
