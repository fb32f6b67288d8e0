package gitrepo

import (
	"cmp"
	"context"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitcmd"
)

// rewrite applies the longest matching url.BASE.insteadOf of the user's git
// settings. They are read directly, since git may not be installed.
func rewrite(address Address) (Address, error) {
	rules, err := readRewriteRules()
	if err != nil {
		return Address{}, err
	}
	// As in git, an address with credentials is not the one that a rule names.
	if address.hasCredentials() {
		return address, nil
	}
	text, err := rules.rewrite(address.String())
	if err != nil {
		return Address{}, err
	}
	if text == address.String() {
		return address, nil
	}
	rewritten, err := ParseAddress(text)
	if err != nil {
		return Address{}, fault.Errorf("after insteadOf in your git settings, %w", err)
	}
	return rewritten, nil
}

func readRewriteRules() (rewriteRules, error) {
	rules := rewriteRules{}
	for _, file := range userConfigFiles() {
		if err := rules.read(file, 0); err != nil {
			return nil, err
		}
	}
	return rules, nil
}

// hasRewriteRule reports whether one of the user's rules applies to text.
func hasRewriteRule(text string) bool {
	var rules rewriteRules
	if gitcmd.Available() {
		rules = readUserSettings(context.Background()).rules
	} else {
		rules, _ = readRewriteRules() // rules that cannot be read apply to nothing
	}
	_, matched := rules.apply(text)
	return matched
}

// rewriteRules maps a prefix to its replacement.
type rewriteRules map[string]string

// add keeps the first rule for a prefix.
func (r rewriteRules) add(prefix, replacement string) { r[prefix] = cmp.Or(r[prefix], replacement) }

// rewrite is apply for an address that may be a stranger's. It must not climb out of a folder that a rule names.
func (r rewriteRules) rewrite(address string) (string, error) {
	rewritten, matched := r.apply(address)
	if !matched || protocolOf(rewritten) != "file" {
		return rewritten, nil
	}
	plain := strings.ReplaceAll(strings.ToLower(address), "%2e", ".")
	if strings.Contains(plain, "..") {
		return "", fault.Errorf("the address has .. in it, and insteadOf in your git settings makes it a local path").
			Kind(ErrUnsafe).WithHint(addressHint)
	}
	return rewritten, nil
}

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
			WithHint("check them with git config --global --list, or %s", installGitHint)
	}
	for _, url := range settings.Section("url").Subsections {
		for _, prefix := range url.OptionAll("insteadOf") {
			r.add(prefix, url.Name)
		}
	}
	for _, path := range settings.Section("include").OptionAll("path") {
		if err := r.read(configPath(filepath.Dir(file), path), depth+1); err != nil {
			return err
		}
	}
	return nil
}
