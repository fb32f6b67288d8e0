//go:build linux

package confine

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/permission"
	"github.com/gce-pkg/gce/internal/process/sandbox"
)

// machine is a user's files and a run among them. In its methods' paths, ~ is that user's home.
type machine struct {
	t *testing.T
	Run
	user   string
	policy sandbox.Policy
}

func newMachine(t *testing.T) *machine {
	t.Helper()
	t.Parallel()
	root, err := filepath.EvalSymlinks(t.TempDir())
	require.NoError(t, err)
	m := &machine{t: t, user: filepath.Join(root, "user")}
	m.Run = Run{
		Home:    home.Dir(m.at("~/.local/share/gce")),
		Name:    "tool",
		Dir:     m.at("~/.local/share/gce/packages/a/files"),
		DataDir: m.at("~/.local/share/gce/data/tool"),
		TempDir: filepath.Join(root, "tmp"),
		WorkDir: m.at("~/work"),
		Env:     []string{"HOME=" + m.user, "PATH=/usr/bin"},
	}
	m.files(m.Dir+"/main", "~/work/notes", "~/.ssh/key", "~/.local/share/gce/keys.json", "~/.local/share/mail/inbox")
	return m
}

func (m *machine) at(path string) string { return strings.ReplaceAll(path, "~", m.user) }

func (m *machine) file(path, content string) {
	require.NoError(m.t, os.MkdirAll(filepath.Dir(m.at(path)), 0o700))
	require.NoError(m.t, os.WriteFile(m.at(path), []byte(m.at(content)), 0o700))
}

func (m *machine) files(paths ...string) {
	for _, path := range paths {
		m.file(path, "")
	}
}

func (m *machine) link(path, target string) {
	require.NoError(m.t, os.MkdirAll(filepath.Dir(m.at(path)), 0o700))
	require.NoError(m.t, os.Symlink(m.at(target), m.at(path)))
}

func (m *machine) setenv(entries ...string) {
	for _, entry := range entries {
		m.Env = append(m.Env, m.at(entry))
	}
}

// plan also checks what holds for every plan.
func (m *machine) plan() (env []string) {
	m.t.Helper()
	var err error
	m.policy, env, err = Plan(m.Run)
	require.NoError(m.t, err)
	for _, path := range slices.Concat(m.policy.Read, m.policy.Write) {
		resolved, err := filepath.EvalSymlinks(path)
		require.NoError(m.t, err)
		assert.Equal(m.t, path, resolved)
	}
	m.hides("~/.ssh/key", m.Home.Keys(), "~/.local/share/mail/inbox", "/proc/1/cmdline", "/etc/shadow", "/etc/ssl/private/key")
	return env
}

func (m *machine) shows(paths ...string) {
	m.t.Helper()
	for _, path := range paths {
		assert.True(m.t, anyHolds(slices.Concat(m.policy.Read, m.policy.Write), m.at(path)), "%s is hidden", path)
	}
}

func (m *machine) hides(paths ...string) {
	m.t.Helper()
	for _, path := range paths {
		assert.False(m.t, anyHolds(slices.Concat(m.policy.Read, m.policy.Write), m.at(path)), "%s is granted", path)
	}
}

func (m *machine) refuses(s permission.Set, reason string) {
	m.t.Helper()
	m.Permissions = s
	_, _, err := Plan(m.Run)
	require.ErrorIs(m.t, err, ErrRefused, "%+v", s)
	require.ErrorContains(m.t, err, reason)
	assert.NotEmpty(m.t, fault.Hint(err))
}

func reading(paths ...string) permission.Set { return permission.Set{Read: paths} }
func writing(paths ...string) permission.Set { return permission.Set{Write: paths} }

func TestNoPermissionsGrantTheSystemAndThePackagesOwn(t *testing.T) {
	m := newMachine(t)
	m.files("~/dep/main", "~/apps/gce", "~/apps/gce-launch", "~/apps/other")
	m.Dependencies = []string{m.at("~/dep")}
	m.Gce = m.at("~/apps/gce")
	m.plan()

	m.shows("/usr/bin/env", "/etc/passwd", "/proc/cpuinfo", m.Dir, "~/dep/main", "~/apps/gce", "~/apps/gce-launch")
	m.hides("~/work/notes", "~/apps/other", "/tmp", "/dev/shm", "/usr/local/etc/npmrc", "/usr/src/app")
	assert.Subset(t, append([]string{m.DataDir, m.TempDir}, devices...), m.policy.Write)
	assert.DirExists(t, m.DataDir)
}

func TestGrantsThatOpenTooMuchAreRefused(t *testing.T) {
	m := newMachine(t)
	m.link("~/alias", "~/.local/share")
	m.file("~/.local/share/gce/folders.json", `{"version": 1, "packages": "~/big/gce-1", "cache": "~/cache"}`)
	for _, path := range []string{"/", "~", "~/.local", "~/alias", "~/alias/gce", "~/big", "~/cache"} {
		m.refuses(reading(path), "includes gce's home")
	}
	for _, path := range []string{"~/alias/gce/keys.json", "~/.local/share/gce/bin/new", "~/big/gce-1/b"} {
		m.refuses(writing("~/made", path), "is inside gce's home")
	}
	assert.NoDirExists(t, m.at("~/made"))
	m.refuses(writing(m.Dir), "is inside gce's home")
	for _, path := range []string{"/proc", "/proc/self/environ", "/proc/self/cwd"} {
		m.refuses(reading(path), "other processes")
	}

	m.link("~/back", "~")
	for _, dir := range []string{m.user, filepath.Dir(m.user), m.at("~/back")} {
		m.WorkDir = dir
		m.refuses(reading("{CWD}"), "your whole home folder")
	}
	m.Dir = m.at("~/.local")
	m.refuses(permission.Set{}, "contains gce's own")
}

func TestOnlyTheUsersLinksLeadOut(t *testing.T) {
	m := newMachine(t)
	m.files("~/dotfiles/toolrc", "~/work/real/file")
	m.link("~/.toolrc", "dotfiles/toolrc")
	m.link("~/work/inside", "real")
	m.Permissions = reading("~/.toolrc", "{CWD}/inside", "~/missing", `C:\Tools`)
	m.plan()
	m.shows("~/dotfiles/toolrc", "~/work/real/file")
	m.hides("~/dotfiles/other", "~/work/notes", "~/missing")

	m.link("~/work/out", "../.ssh")
	m.link("~/state/out", "~/.ssh")
	m.link("~/state/dangling", "~/.ssh/new")
	m.link(m.DataDir+"/out", "~/.ssh")
	m.link(m.Dir+"/out", "~/.ssh")
	m.link("~/through", "work/out")
	for _, s := range []permission.Set{
		reading("{CWD}/out"), reading("{CWD}/out/key"), reading(m.DataDir + "/out"), reading(m.Dir + "/out"),
		writing("~/state/out", "~/state"), writing("~/state", "~/state/dangling"), writing("{CWD}", "~/through"),
	} {
		m.refuses(s, "leads out")
	}
	assert.NoDirExists(t, m.at("~/.ssh/new"))
}

func TestMissingWriteGrantsAreCreated(t *testing.T) {
	m := newMachine(t)
	folders := []string{"~/.cache/tool", "~/.tool", "~/conf.d", "~/tool-1.2", "~/example.org/", "{CWD}/a.b", "{CWD}/a.b/c"}
	regular := []string{"~/.toolrc", "~/.tool_history", "~/.config/tool.json", "{CWD}/out.txt"}
	m.Permissions = writing(slices.Concat(folders, regular)...)
	m.plan()

	for _, path := range folders {
		assert.DirExists(t, m.at(strings.Replace(path, "{CWD}", "~/work", 1)))
	}
	for _, path := range regular {
		assert.FileExists(t, m.at(strings.Replace(path, "{CWD}", "~/work", 1)))
	}
	assert.Contains(t, m.policy.Write, m.at("~/.cache/tool"))
	m.hides("~/.cache", "~/.config", "~/work/notes")
}

func TestAutomaticGrantsGoAroundTheHome(t *testing.T) {
	m := newMachine(t)
	m.Home = home.Dir(m.at("~/tools/lib/deep/gce"))
	m.files("~/tools/bin/node", "~/tools/lib/a.so", "~/tools/lib/deep/b.so", m.Home.Keys(), m.Home.Link("other"))
	m.link("~/tools/lib/shortcut", "deep/gce")
	m.setenv("PATH=" + m.Home.Bin() + ":~/tools/bin")
	m.plan()
	m.shows("~/tools/bin/node", "~/tools/lib/a.so", "~/tools/lib/deep/b.so")
	m.hides(m.Home.Link("other"))
}

func TestInterpretersOnTheUsersPathAreGranted(t *testing.T) {
	m := newMachine(t)
	needed := []string{
		"~/.rbenv/shims/ruby", "~/.rbenv/versions/3/bin/ruby", "~/.ruby-version", "~/work/.tool-versions",
		"~/.nvm/versions/node/v22/bin/node", "~/.nvm/versions/node/v22/lib/npm", "~/moved/shims/lua", "~/moved/installs/lua/5",
		"~/.local/share/uv/python/3/bin/python3", "~/.local/share/uv/python/3/lib/os.py", "~/.local/bin/script",
		"~/sdk/go/bin/go", "~/sdk/go/pkg/tool/compile", "~/sdk/go/src/fmt", "~/.cargo/bin/cargo",
		"~/venv/bin/python", "~/venv/lib/site.py", "~/base/bin/python3", "~/base/lib/os.py", "~/odd/guile",
	}
	private := []string{"~/.cargo/credentials.toml", "~/.nvm/.npmrc", "~/odd/notes", "~/base/notes", "~/.pyenv/versions/3"}
	m.files(slices.Concat(needed, private)...)
	m.file("~/venv/pyvenv.cfg", "home = ~/base/bin\n")
	m.file(m.Dir+"/main", "#!/usr/bin/env -S A=b guile -s\n")
	m.link("~/.local/bin/python3", "~/.local/share/uv/python/3/bin/python3")
	m.link("~/work/.ruby-version", "~/.ssh/key")
	m.Programs = []string{m.Dir + "/main"}
	m.setenv("ASDF_DATA_DIR=~/moved", "ASDF_LUA_VERSION=5", "PYENV_VERSION=3",
		"PATH=~:.:~/.rbenv/shims:~/.nvm/versions/node/v22/bin:~/moved/shims:~/.local/bin:~/sdk/go/bin:~/.cargo/bin:~/venv/bin:~/odd")

	env := m.plan()
	m.shows(needed...)
	m.hides(private...)
	assert.Subset(t, env, []string{"ASDF_LUA_VERSION=5", m.at("ASDF_DATA_DIR=~/moved")})
	assert.NotContains(t, env, "PYENV_VERSION=3")
}

func TestSettingsOfMiseAreGrantedOnlyForTheUsersShims(t *testing.T) {
	m := newMachine(t)
	const shim, installed = "~/.local/share/mise/shims/node", "~/.local/share/mise/installs/node/22/bin/node"
	settings := []string{"~/.config/mise/config.toml", "~/work/mise.toml"}
	m.files(append(settings, shim, installed)...)
	m.Programs = []string{m.at(shim)}

	m.setenv("PATH=" + filepath.Dir(installed))
	m.plan()
	m.shows(installed)
	m.hides(settings...)

	m.setenv("PATH=" + filepath.Dir(shim))
	m.plan()
	m.shows(settings...)
}

func TestAPackageWinsNoFolderByItsPrograms(t *testing.T) {
	m := newMachine(t)
	private := []string{"~/private/bin/python3", "~/private/lib/secret"}
	m.files(private...)
	m.files("~/.pyenv/versions/3/bin/python3")
	m.file(m.Dir+"/script", "#!~/private/bin/python3\n")
	m.file(m.Dir+"/venv/pyvenv.cfg", "home = ~/private/bin\n")
	m.link(m.Dir+"/venv/bin/python3", "~/private/bin/python3")
	m.link(m.Dir+"/linked/bin", "~/private/bin")
	m.link("~/work/bin", "~/private/bin")
	m.link(m.Dir+"/good/bin/python3", "~/.pyenv/versions/3/bin/python3")
	m.Permissions = writing("{CWD}")
	m.setenv("PATH=" + m.Dir + "/venv/bin:" + m.Dir + "/linked/bin:~/work/bin:/usr/bin")
	m.Programs = []string{
		m.at("~/.ssh/key"), m.at("~/private/bin/python3"), m.at("~/.pyenv/../private/bin/python3"), "../../.ssh/key",
		m.Dir + "/script", m.Dir + "/venv/bin/python3", m.Dir + "/good/bin/python3",
	}
	m.plan()
	m.hides(private...)
	m.shows("~/.pyenv/versions/3/bin/python3")
}

func TestEnvironmentHoldsOnlyWhatIsGranted(t *testing.T) {
	m := newMachine(t)
	m.files("~/ca.pem")
	m.setenv("LC_ALL=C", "TERM=xterm", "WANTED=1")
	expected := append(slices.Clone(m.Env), "TMPDIR="+m.TempDir)
	m.setenv("SECRET=1", "LC_TOKEN=1", "GCE_TOKEN=1", "TMPDIR=/tmp", "https_proxy=proxy", "SSL_CERT_FILE=~/ca.pem", "SSL_CERT_DIR=~")
	m.Permissions.Env = []string{"WANTED", "UNSET", "GCE_TOKEN", "TMPDIR"}
	assert.ElementsMatch(t, expected, m.plan())
	m.hides("~/ca.pem")

	m.Permissions.Network = true
	assert.Subset(t, m.plan(), []string{"https_proxy=proxy", m.at("SSL_CERT_FILE=~/ca.pem")})
	m.shows("~/ca.pem")

	m.files("~/.gitconfig")
	m.Programs = []string{"go"}
	assert.Subset(t, m.plan(), []string{"GOCACHE=" + m.DataDir + "/.cache/go-build", "GIT_CONFIG_GLOBAL=/dev/null"})
	m.Permissions.Read = []string{"~/.gitconfig"}
	assert.NotContains(t, m.plan(), "GIT_CONFIG_GLOBAL=/dev/null")
}
