package confine

import (
	"path/filepath"
	"slices"
	"strings"
)

// manager is a tool that installs interpreters. Only its parts are granted, since its folder may also hold logins.
type manager struct {
	variable     string   // moves its folder
	folder       string   // absolute, or within the user's home
	parts        []string // within the folder
	elsewhere    []string // within the user's home
	versionFiles []string // which it looks for in the working folder and above
	variables    []string // a * stands for the name of a tool
	// holdsSecrets says that the files elsewhere and the version files can set any variable. Only its shims need them.
	holdsSecrets bool
}

var shimParts = []string{"bin", "libexec", "shims", "versions", "version", "plugins", "pyenv.d", "rbenv.d", "nodenv.d"}

var homebrewParts = []string{
	"bin", "sbin", "lib", "opt", "share", "Cellar", "etc/ca-certificates", "etc/openssl@3/openssl.cnf",
}

var managers = []manager{
	{
		variable: "PYENV_ROOT", folder: ".pyenv", parts: shimParts,
		versionFiles: []string{".python-version"}, variables: []string{"PYENV_VERSION"},
	},
	{
		variable: "RBENV_ROOT", folder: ".rbenv", parts: shimParts,
		versionFiles: []string{".ruby-version"}, variables: []string{"RBENV_VERSION"},
	},
	{
		variable: "NODENV_ROOT", folder: ".nodenv", parts: shimParts,
		versionFiles: []string{".node-version"}, variables: []string{"NODENV_VERSION"},
	},
	{variable: "NVM_DIR", folder: ".nvm", parts: []string{"versions"}},
	{variable: "FNM_DIR", folder: ".local/share/fnm", parts: []string{"node-versions"}},
	{
		variable: "VOLTA_HOME", folder: ".volta",
		parts: []string{"bin", "tools", "layout.v3", "layout.v4"},
	},
	{
		variable: "ASDF_DATA_DIR", folder: ".asdf",
		parts:        []string{"bin", "lib", "libexec", "shims", "installs", "plugins", "defaults", "version.txt"},
		elsewhere:    []string{".asdfrc"},
		versionFiles: []string{".tool-versions"}, variables: []string{"ASDF_DIR", "ASDF_*_VERSION"},
	},
	{
		variable: "MISE_DATA_DIR", folder: ".local/share/mise",
		parts:        []string{"shims", "installs", "plugins", "migrations"},
		elsewhere:    []string{".config/mise/config.toml", ".local/state/mise/trusted-configs"},
		versionFiles: []string{".tool-versions", "mise.toml", ".mise.toml"}, variables: []string{"MISE_*_VERSION"},
		holdsSecrets: true,
	},
	{variable: "UV_PYTHON_INSTALL_DIR", folder: ".local/share/uv/python", parts: []string{"."}},
	{
		variable: "CARGO_HOME", folder: ".cargo", parts: []string{"bin"},
		elsewhere: []string{".rustup/toolchains", ".rustup/settings.toml"}, variables: []string{"RUSTUP_TOOLCHAIN"},
	},
	{variable: "HOMEBREW_PREFIX", folder: "/home/linuxbrew/.linuxbrew", parts: homebrewParts},
}

// offerManagerOf grants the installed programs of the manager in whose folder a path lies, if there is one.
func (p *planner) offerManagerOf(path string) {
	for i := range managers {
		m := &managers[i]
		folder := p.managerFolder(m)
		if !holds(folder, path) || slices.Contains(p.managers, m) {
			continue
		}
		p.managers = append(p.managers, m)
		p.offerIn(folder, m.parts...)
		if m.holdsSecrets && !slices.Contains(p.searchFolders(), filepath.Join(folder, "shims")) {
			continue
		}
		p.offerIn(p.variable("HOME"), m.elsewhere...)
		p.offerVersionFiles(m.versionFiles)
	}
}

func (p *planner) managerFolder(m *manager) string {
	if moved := p.variable(m.variable); filepath.IsAbs(moved) {
		return filepath.Clean(moved)
	}
	if filepath.IsAbs(m.folder) {
		return m.folder
	}
	return filepath.Join(p.variable("HOME"), m.folder)
}

// offerVersionFiles lets a shim choose the version that it would choose unconfined.
func (p *planner) offerVersionFiles(names []string) {
	for _, name := range names {
		p.offerIn(p.userHome, name)
		for folder := p.files.resolve(p.WorkDir).path; folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
			// Only in the user's home is a link surely the user's own.
			at := p.files.resolve(filepath.Join(folder, name))
			if len(at.links) == 0 && at.kind.IsRegular() {
				p.offer(at.path)
			}
		}
	}
}

// reads reports whether the manager needs a variable.
func (m *manager) reads(name string) bool {
	return name == m.variable || slices.ContainsFunc(m.variables, func(pattern string) bool {
		prefix, suffix, hasTool := strings.Cut(pattern, "*")
		return name == pattern || hasTool && strings.HasPrefix(name, prefix) && strings.HasSuffix(name, suffix)
	})
}

// offerShimsOf grants pyenv and its like where PATH has their shims, which name
// their own folder. That need not be under HOME, nor named by a variable.
func (p *planner) offerShimsOf(searched string) {
	folder := filepath.Dir(searched)
	if filepath.Base(searched) == "shims" && slices.Contains([]string{".pyenv", ".rbenv", ".nodenv"}, filepath.Base(folder)) {
		p.offerIn(folder, shimParts...)
	}
}
