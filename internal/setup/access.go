package setup

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// buildPrograms may be run by any set-up, as the usual interpreters may, also if they are under the user's home.
var buildPrograms = []string{"uv", "npm", "cargo", "rustc", "git", "make", "cmake", "cc", "c++"}

// buildVariables choose compilers and their flags, and hold no login.
var buildVariables = []string{
	"CC", "CXX", "CPP", "AR", "LD", "FC", "CFLAGS", "CXXFLAGS", "CPPFLAGS", "LDFLAGS", "MAKEFLAGS", "CPATH", "*_INCLUDE_PATH",
	"LIBRARY_PATH", "LD_LIBRARY_PATH", "PKG_CONFIG*", "CMAKE_*", "CGO_*", "RUSTFLAGS", "RUSTUP_*", "SOURCE_DATE_EPOCH",
	"XDG_CONFIG_HOME", "XDG_CONFIG_DIRS", "GIT_CONFIG_GLOBAL", "GIT_CONFIG_SYSTEM", "GIT_CONFIG_NOSYSTEM", "NETRC",
}

// buildAccess is what every set-up gets. All tools keep their caches in cache.
func buildAccess(cache string) access {
	in := func(name string) string { return filepath.Join(cache, name) }
	return access{
		programs:  slices.Clone(buildPrograms),
		read:      append(gitFiles(), os.Getenv("RUSTUP_HOME")),
		variables: slices.Clone(buildVariables),
		env: []string{
			"XDG_CACHE_HOME=" + cache,
			"PIP_CACHE_DIR=" + in("pip"),
			"UV_CACHE_DIR=" + in("uv"),
			"npm_config_cache=" + in("npm"),
			"npm_config_devdir=" + in("node-gyp"),
			"npm_config_store_dir=" + in("pnpm"),
			"YARN_CACHE_FOLDER=" + in("yarn"),
			"YARN_GLOBAL_FOLDER=" + in("yarn-global"),
			"GOCACHE=" + in("go-build"),
			"GOPATH=" + in("go"),
			"GOMODCACHE=" + in("go-modules"),
			"CARGO_HOME=" + in(cargoHomeName),
			"CCACHE_DIR=" + in("ccache"),
		},
	}
}

// addTool adds the settings and logins of the tool that a program belongs to, if gce knows it.
func (a *access) addTool(program, cache string) error {
	a.programs = append(a.programs, program)
	switch strings.TrimRight(filepath.Base(program), "0123456789.") {
	case "python", "pip", "uv", "uvx":
		a.addPython()
	case "node", "npm", "npx", "pnpm", "yarn":
		a.addNode()
	case "go":
		a.addGo()
	case "cargo":
		return a.addCargo(cache)
	}
	return nil
}

func (a *access) addPython() {
	a.variables = append(a.variables, "PIP_*", "UV_*")
	a.read = slices.Concat(a.read, pipFiles(), []string{
		netrcFile(), os.Getenv("UV_CONFIG_FILE"), inUserConfig("uv", "uv.toml"), "/etc/uv/uv.toml",
	})
	settings := pipSettings()
	for _, name := range []string{"find-links", "index-url", "extra-index-url", "cert", "client-cert", "constraint"} {
		a.addLocalPaths(settings[name])
	}
	for _, name := range []string{"UV_FIND_LINKS", "UV_CONSTRAINT"} {
		a.addLocalPaths(strings.ReplaceAll(os.Getenv(name), ",", " "))
	}
	// A pip that the user has installed for themselves is here.
	userSites, _ := filepath.Glob(inUserHome(".local", "lib", "python3*", "site-packages"))
	a.read = append(a.read, userSites...)
}

func (a *access) addNode() {
	a.variables = append(a.variables, "NPM_*", "NODE_OPTIONS", "YARN_*")
	a.read = append(a.read, inUserHome(".yarnrc"), inUserHome(".yarnrc.yml"))
	a.addLocalPaths(npmVariable("cafile"))
	userSettings := cmp.Or(npmVariable("userconfig"), inUserHome(".npmrc"))
	for _, file := range []string{userSettings, npmVariable("globalconfig"), "/etc/npmrc"} {
		a.read = append(a.read, file)
		content, _ := os.ReadFile(file) // most do not exist
		a.addLocalPaths(parseSettings(string(content), "")["cafile"])
		// A login is often written as ${NAME}.
		os.Expand(string(content), func(name string) string {
			a.variables = append(a.variables, strings.ToUpper(strings.TrimSuffix(name, "?")))
			return ""
		})
	}
}

func npmVariable(setting string) string {
	name := "npm_config_" + setting
	return cmp.Or(os.Getenv(name), os.Getenv(strings.ToUpper(name)))
}

// goVariables are named one by one, since GO* would take in GOOGLE_API_KEY.
var goVariables = []string{
	"GO111MODULE", "GO386", "GOAMD64", "GOARCH", "GOARM", "GOARM64", "GOAUTH", "GODEBUG", "GOENV", "GOEXPERIMENT", "GOFIPS140",
	"GOFLAGS", "GOINSECURE", "GOMAXPROCS", "GONOPROXY", "GONOSUMDB", "GOOS", "GOPRIVATE", "GOPROXY", "GOROOT", "GOSUMDB",
	"GOTOOLCHAIN", "GOVCS", "GOWORK",
}

func (a *access) addGo() {
	a.variables = append(a.variables, goVariables...)
	a.read = append(a.read, netrcFile(), os.Getenv("GOROOT"), cmp.Or(os.Getenv("GOENV"), inUserConfig("go", "env")))
	a.addLocalPaths(strings.NewReplacer(",", " ", "|", " ").Replace(os.Getenv("GOPROXY")))
}

const cargoHomeName = "cargo"

// addCargo links the user's settings into the cache, since cargo has one folder for both.
func (a *access) addCargo(cache string) error {
	a.variables = append(a.variables, "CARGO_*")
	root, err := os.OpenRoot(cache) // an earlier set-up may have left links in it
	if err != nil {
		return err
	}
	defer root.Close()
	if err := root.MkdirAll(cargoHomeName, 0o700); err != nil {
		return err
	}
	for _, name := range []string{"config", "config.toml", "credentials", "credentials.toml"} {
		link := filepath.Join(cargoHomeName, name)
		if err := root.RemoveAll(link); err != nil {
			return err
		}
		file := filepath.Join(cmp.Or(os.Getenv("CARGO_HOME"), inUserHome(".cargo")), name)
		if !isFile(file) {
			continue
		}
		a.read = append(a.read, file)
		if err := root.Symlink(file, link); err != nil {
			return err
		}
	}
	return nil
}

// addLocalPaths adds those words of a setting that name a file or folder.
func (a *access) addLocalPaths(setting string) {
	for _, word := range append(strings.Fields(setting), setting) {
		a.read = append(a.read, resolveFrom("", strings.TrimPrefix(word, "file://")))
	}
}
