package setup

import (
	"cmp"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// gitFiles returns git's settings and the files that they include. Git stops at one that it cannot read.
func gitFiles() []string {
	files := []string{
		cmp.Or(os.Getenv("GIT_CONFIG_SYSTEM"), "/etc/gitconfig"),
		cmp.Or(os.Getenv("GIT_CONFIG_GLOBAL"), inUserHome(".gitconfig")),
		inUserConfig("git", "config"),
	}
	for i := 0; i < len(files); i++ {
		content, _ := os.ReadFile(files[i]) // most do not exist
		for line := range strings.Lines(string(content)) {
			key, value, _ := strings.Cut(line, "=")
			included := resolveFrom(filepath.Dir(files[i]), strings.Trim(value, " \t\r\n\""))
			if strings.TrimSpace(key) == "path" && isFile(included) && !slices.Contains(files, included) {
				files = append(files, included)
			}
		}
	}
	return files
}

func resolveFrom(dir, file string) string {
	if rest, isInHome := strings.CutPrefix(file, "~/"); isInHome {
		return inUserHome(rest)
	}
	if filepath.IsAbs(file) {
		return file
	}
	return filepath.Join(dir, file)
}

func netrcFile() string { return cmp.Or(os.Getenv("NETRC"), inUserHome(".netrc")) }

func inUserHome(elements ...string) string {
	userHome, _ := os.UserHomeDir() // without one the path is relative, and is not granted
	return filepath.Join(userHome, filepath.Join(elements...))
}

func inUserConfig(elements ...string) string {
	return filepath.Join(cmp.Or(os.Getenv("XDG_CONFIG_HOME"), inUserHome(".config")), filepath.Join(elements...))
}

// existing returns the paths that are absolute and exist.
func existing(paths []string) []string {
	return slices.DeleteFunc(slices.Clone(paths), func(file string) bool {
		_, err := os.Stat(file)
		return err != nil || !filepath.IsAbs(file) || file == os.DevNull
	})
}

// matchingNames returns the names of the variables that match a pattern.
func matchingNames(env, patterns []string) (names []string) {
	for _, entry := range env {
		name, _, _ := strings.Cut(entry, "=")
		matches := func(pattern string) bool {
			matched, _ := path.Match(pattern, strings.ToUpper(name)) // a bad pattern matches nothing
			return matched
		}
		if slices.ContainsFunc(patterns, matches) {
			names = append(names, name)
		}
	}
	return names
}
