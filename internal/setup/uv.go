package setup

import (
	"cmp"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// uvVariables holds, for settings of pip, the variable that tells uv the same.
var uvVariables = map[string]string{
	"index-url":       "UV_INDEX_URL",
	"find-links":      "UV_FIND_LINKS",
	"trusted-host":    "UV_INSECURE_HOST",
	"cert":            "SSL_CERT_FILE",
	"timeout":         "UV_HTTP_TIMEOUT",
	"default-timeout": "UV_HTTP_TIMEOUT",
}

// immaterialSettings of pip change neither what a set-up installs nor where that comes from.
var immaterialSettings = []string{
	"break-system-packages", "cache-dir", "config-file", "disable-pip-version-check", "no-cache-dir", "no-color",
	"no-input", "no-warn-script-location", "prefix", "progress-bar", "python", "quiet", "require-virtualenv",
	"retries", "root", "root-user-action", "target", "user", "verbose",
}

// uvEnvironment returns the variables to run uv with. Since uv reads none of pip's settings, they are
// translated, and if one cannot be, uv is not usable. The user's own variables for uv come later, and win.
func uvEnvironment() (env []string, usable bool) {
	if _, err := exec.LookPath("uv"); err != nil {
		return nil, false
	}
	settings := pipSettings()
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		value := settings[name]
		if value == "" || slices.Contains(immaterialSettings, name) {
			continue
		}
		variable, known := uvVariables[name]
		if !known {
			return nil, false
		}
		if name == "find-links" {
			value = strings.Join(strings.Fields(value), ",")
		}
		env = append(env, variable+"="+value)
	}
	return append(env, pythonEnvironment()...), true
}

// pipSettings returns what the user's files and variables tell "pip install".
func pipSettings() map[string]string {
	settings := map[string]string{}
	for _, section := range []string{"global", "install"} {
		for _, file := range pipFiles() {
			content, _ := os.ReadFile(file) // most do not exist
			maps.Copy(settings, parseSettings(string(content), section))
		}
	}
	for _, entry := range os.Environ() {
		variable, value, _ := strings.Cut(entry, "=")
		if name, found := strings.CutPrefix(variable, "PIP_"); found && value != "" {
			settings[settingName(name)] = value
		}
	}
	return settings
}

// pipFiles returns the places of pip's settings, the weakest first.
func pipFiles() []string {
	chosen := os.Getenv("PIP_CONFIG_FILE")
	if chosen == os.DevNull {
		return nil
	}
	userHome, _ := os.UserHomeDir()
	userConfig, _ := os.UserConfigDir()
	if runtime.GOOS == "windows" {
		return []string{
			filepath.Join(os.Getenv("ProgramData"), "pip", "pip.ini"),
			filepath.Join(userHome, "pip", "pip.ini"),
			filepath.Join(userConfig, "pip", "pip.ini"),
			chosen,
		}
	}

	var files []string
	for _, dir := range filepath.SplitList(cmp.Or(os.Getenv("XDG_CONFIG_DIRS"), "/etc/xdg")) {
		files = append(files, filepath.Join(dir, "pip", "pip.conf"))
	}
	return append(files,
		"/etc/pip.conf",
		"/Library/Application Support/pip/pip.conf",
		filepath.Join(userHome, ".pip", "pip.conf"),
		filepath.Join(cmp.Or(os.Getenv("XDG_CONFIG_HOME"), filepath.Join(userHome, ".config")), "pip", "pip.conf"),
		filepath.Join(userConfig, "pip", "pip.conf"),
		chosen,
	)
}

// parseSettings reads one section of an INI file. The lines before the first heading are the section "".
func parseSettings(text, section string) map[string]string {
	settings := map[string]string{}
	var current, name string
	for line := range strings.Lines(text) {
		indented := line[0] == ' ' || line[0] == '\t'
		line = strings.TrimSpace(line)
		separator := strings.IndexAny(line, "=:")
		switch {
		case line == "" || line[0] == '#' || line[0] == ';':
		case line[0] == '[':
			current = strings.Trim(line, "[]")
			name = ""
		case current != section:
		case indented && name != "":
			settings[name] = strings.TrimSpace(settings[name] + " " + line)
		case separator > 0:
			name = settingName(line[:separator])
			settings[name] = strings.TrimSpace(line[separator+1:])
		}
	}
	return settings
}

func settingName(spelling string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(spelling)), "_", "-")
}
