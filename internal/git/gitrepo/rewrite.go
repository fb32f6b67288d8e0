package gitrepo

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/format/config"

	"github.com/gce-pkg/gce/internal/fault"
)

const maxIncludeDepth = 10

// rewrite applies the longest matching url.BASE.insteadOf of the user's git
// settings. They are read directly, since git may not be installed.
func rewrite(address Address) (Address, error) {
	files := []string{os.Getenv("GIT_CONFIG_GLOBAL")}
	if files[0] == "" {
		files = []string{inHome(".config/git/config"), inHome(".gitconfig")}
		if dir := os.Getenv("XDG_CONFIG_HOME"); dir != "" {
			files[0] = filepath.Join(dir, "git", "config")
		}
	}
	rules := rewriteRules{}
	for _, file := range files {
		if err := rules.read(file, 0); err != nil {
			return Address{}, err
		}
	}
	text, longest := address.String(), ""
	for prefix := range rules {
		if strings.HasPrefix(text, prefix) && len(prefix) > len(longest) {
			longest = prefix
		}
	}
	// As in git, an address with credentials is not the one that a rule names.
	if longest == "" || address.user != nil && address.scheme != "ssh" {
		return address, nil
	}
	rewritten, err := ParseAddress(rules[longest] + text[len(longest):])
	if err != nil {
		return Address{}, fault.Errorf("after insteadOf in your git settings, %w", err)
	}
	return rewritten, nil
}

// rewriteRules maps a prefix to its replacement.
type rewriteRules map[string]string

func (r rewriteRules) read(file string, depth int) error {
	data, _ := os.ReadFile(file) // git also passes over a file that it cannot read
	if depth > maxIncludeDepth {
		return nil
	}
	settings := config.New()
	if err := config.NewDecoder(strings.NewReader(relevantSections(string(data)))).Decode(settings); err != nil {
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

// relevantSections drops the rest, because go-git's parser refuses some of what
// git accepts, and an odd alias should not stop an install.
func relevantSections(text string) string {
	var kept strings.Builder
	var keep bool
	for line := range strings.Lines(text) {
		if header := strings.ToLower(strings.TrimSpace(line)); strings.HasPrefix(header, "[") {
			keep = strings.HasPrefix(header, "[url ") || strings.HasPrefix(header, "[include]")
		}
		if keep {
			kept.WriteString(line)
		}
	}
	return kept.String()
}
