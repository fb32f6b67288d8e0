package gitrepo

import (
	"cmp"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// rewrite applies the longest matching url.BASE.insteadOf of the user's git
// settings. They are read directly, since git may not be installed.
func rewrite(address Address) (Address, error) {
	rules := rewriteRules{}
	for _, file := range userConfigFiles() {
		if err := rules.read(file, 0); err != nil {
			return Address{}, err
		}
	}
	// As in git, an address with credentials is not the one that a rule names.
	if address.hasCredentials() {
		return address, nil
	}
	text, matched := rules.apply(address.String())
	if !matched {
		return address, nil
	}
	rewritten, err := ParseAddress(text)
	if err != nil {
		return Address{}, fault.Errorf("after insteadOf in your git settings, %w", err)
	}
	return rewritten, nil
}

// rewriteRules maps a prefix to its replacement.
type rewriteRules map[string]string

// apply replaces the longest prefix of url that has a rule. Without one it returns url as it is.
func (r rewriteRules) apply(url string) (rewritten string, matched bool) {
	longest := ""
	for prefix := range r {
		if strings.HasPrefix(url, prefix) && len(prefix) > len(longest) {
			longest = prefix
		}
	}
	if longest == "" {
		return url, false
	}
	return r[longest] + url[len(longest):], true
}

// read adds the rules of a settings file and of those that it includes. The first rule for a prefix wins.
func (r rewriteRules) read(file string, depth int) error {
	if depth > maxIncludeDepth {
		return nil
	}
	settings, err := readConfigSections(file, "[url ", "[include]")
	if err != nil {
		// The parser's message could quote a token.
		return fault.Errorf("cannot read the url and include sections of %s", file).
			WithHint("check them with git config --global --list")
	}
	for _, url := range settings.Section("url").Subsections {
		for _, prefix := range url.OptionAll("insteadOf") {
			r[prefix] = cmp.Or(r[prefix], url.Name)
		}
	}
	for _, path := range settings.Section("include").OptionAll("path") {
		if err := r.read(configPath(filepath.Dir(file), path), depth+1); err != nil {
			return err
		}
	}
	return nil
}
