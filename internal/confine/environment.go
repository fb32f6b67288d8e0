package confine

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/process/environ"
)

// basicVariables are those of every run, besides the locale's.
var basicVariables = []string{
	"PATH", "HOME", "LANG", "LANGUAGE", "LOCALE_ARCHIVE", "TZ",
	"TERM", "TERMINFO", "TERMINFO_DIRS", "TERM_PROGRAM", "COLORTERM", "COLUMNS", "LINES",
	"NO_COLOR", "FORCE_COLOR", "CLICOLOR", "CLICOLOR_FORCE",
}

// localeVariables are listed, since people pass tokens through ssh under other names that begin with LC_.
var localeVariables = []string{
	"LC_ALL", "LC_ADDRESS", "LC_COLLATE", "LC_CTYPE", "LC_IDENTIFICATION", "LC_MEASUREMENT", "LC_MESSAGES",
	"LC_MONETARY", "LC_NAME", "LC_NUMERIC", "LC_PAPER", "LC_TELEPHONE", "LC_TIME",
}

// proxyVariables count in either case.
var proxyVariables = []string{"HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY"}

// certificateVariables name files or folders of certificates to trust.
var certificateVariables = []string{
	"SSL_CERT_FILE", "SSL_CERT_DIR", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE", "NODE_EXTRA_CA_CERTS",
	"GIT_SSL_CAINFO", "NIX_SSL_CERT_FILE",
}

// variable returns the caller's value of a variable. Of several the last counts, as in os/exec.
func (p *planner) variable(name string) string {
	for _, entry := range slices.Backward(p.Env) {
		if rest, found := strings.CutPrefix(entry, name); found && strings.HasPrefix(rest, "=") {
			return rest[1:]
		}
	}
	return ""
}

func (p *planner) environment() []string {
	var env []string
	for _, entry := range p.Env {
		name, _, _ := strings.Cut(entry, "=")
		if p.passes(name) {
			env = append(env, entry)
		}
	}
	env = environ.WithoutSecrets(env)

	set := func(name, value string) { env = append(environ.Without(env, name), name+"="+value) }
	if p.TempDir != "" {
		set("TMPDIR", p.TempDir)
	}
	setUnlessDeclared := func(name, value string) {
		if !p.passes(name) {
			set(name, value)
		}
	}
	if p.runsGo && p.DataDir != "" {
		// What Go finds in a shared cache it runs unchecked, so a package gets its own.
		setUnlessDeclared("GOCACHE", filepath.Join(p.DataDir, ".cache", "go-build"))
		setUnlessDeclared("GOMODCACHE", filepath.Join(p.DataDir, ".cache", "go-mod"))
		setUnlessDeclared("GOWORK", "off") // it could not read the modules of the user's workspace
	}
	if p.hidesGitSettings() {
		setUnlessDeclared("GIT_CONFIG_GLOBAL", p.readableGitSettings())
	}
	return env
}

func (p *planner) passes(name string) bool {
	if slices.Contains(basicVariables, name) || slices.Contains(localeVariables, name) {
		return true
	}
	if slices.Contains(p.Permissions.Env, name) {
		return true
	}
	if slices.Contains(proxyVariables, strings.ToUpper(name)) || slices.Contains(certificateVariables, name) {
		return p.Permissions.Network
	}
	return slices.ContainsFunc(p.managers, func(m *manager) bool { return m.reads(name) })
}

// gitSettings returns the user's files of settings for git.
func (p *planner) gitSettings() []place {
	return []place{
		p.files.resolve(filepath.Join(p.userHome, ".gitconfig")),
		p.files.resolve(filepath.Join(p.userHome, ".config", "git", "config")),
	}
}

// hidesGitSettings reports whether git would find settings that it cannot read, at which it gives up.
func (p *planner) hidesGitSettings() bool {
	return slices.ContainsFunc(p.gitSettings(), func(at place) bool { return at.exists && !p.canRead(at.path) })
}

func (p *planner) readableGitSettings() string {
	for _, at := range p.gitSettings() {
		if at.exists && p.canRead(at.path) {
			return at.path
		}
	}
	return "/dev/null"
}
