package gitrepo

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/format/config"
)

// maxIncludeDepth bounds how deeply files may refer to others: includes of settings, and alternates.
const maxIncludeDepth = 10

// userConfigFiles returns the files of the user's git settings, in the order in which git reads them.
func userConfigFiles() []string {
	if file := os.Getenv("GIT_CONFIG_GLOBAL"); file != "" {
		return []string{file}
	}
	return []string{inUserGitFolder("config"), inUserHome(".gitconfig")}
}

// readConfigSections parses the sections whose header starts with one of prefixes. It drops the rest,
// because go-git's parser refuses some of what git accepts, and an odd alias should not stop an install.
func readConfigSections(file string, prefixes ...string) (*config.Config, error) {
	data, _ := os.ReadFile(file) // git also skips a file that it cannot read
	var kept strings.Builder
	keep := false
	for line := range strings.Lines(string(data)) {
		if header := strings.ToLower(strings.TrimSpace(line)); strings.HasPrefix(header, "[") {
			keep = slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(header, prefix) })
		}
		if keep {
			kept.WriteString(breakAfterHeader(line))
		}
	}

	settings := config.New()
	if err := config.NewDecoder(strings.NewReader(kept.String())).Decode(settings); err != nil {
		return nil, err
	}
	return settings, nil
}

// breakAfterHeader moves a setting that shares the line of its section's header, which go-git refuses, to the next.
func breakAfterHeader(line string) string {
	if !strings.HasPrefix(strings.TrimSpace(line), "[") {
		return line
	}
	end := "]"
	if strings.Contains(line, `"]`) {
		end = `"]` // a quoted name may have a bracket in it
	}
	return strings.Replace(line, end, end+"\n", 1)
}

// inUserGitFolder returns the path of a file in git's XDG folder, which is usually ~/.config/git.
func inUserGitFolder(name string) string {
	if dir := os.Getenv("XDG_CONFIG_HOME"); dir != "" {
		return filepath.Join(dir, "git", name)
	}
	return inUserHome(".config/git/" + name)
}

// inUserHome returns a path in the user's home folder, or "" if there is none.
func inUserHome(path string) string {
	dir, err := os.UserHomeDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, path)
}

// configPath interprets a path written in a settings file that is in dir.
func configPath(dir, path string) string {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		return inUserHome(rest)
	}
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}
