package main

import (
	"bufio"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

// ordinaryUID needs no account.
const ordinaryUID = 54321

// A homeUser runs gce on a home, in a folder that every user can reach.
type homeUser struct {
	t       *testing.T
	uid     int
	dir     string // holds gce, the home, and a home folder for the user
	wrapper []string
}

// newHomeUser returns an ordinary user: the test's own, unless that is root.
func newHomeUser(t *testing.T) homeUser {
	t.Helper()
	dir, err := os.MkdirTemp("", "gce-shared") //nolint:usetesting // other users cannot enter the test's folder
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, home.RemoveAll(dir)) })
	require.NoError(t, os.Chmod(dir, 0o755))
	require.NoError(t, exec.CommandContext(t.Context(), "install", gcetest.Gce(t), filepath.Join(dir, "gce")).Run())

	u := homeUser{t: t, uid: os.Geteuid(), dir: dir}
	if u.uid == 0 {
		u.uid = ordinaryUID
	}
	for _, own := range []string{u.path("user"), u.path("home")} {
		require.NoError(t, os.Mkdir(own, 0o700))
		require.NoError(t, os.Chown(own, u.uid, -1))
	}
	return u
}

// asRoot returns root with this user's environment, as after sudo -E.
func (u homeUser) asRoot() homeUser {
	if os.Geteuid() != 0 {
		u.t.Skip("only root can act as two users")
	}
	u.uid = 0
	return u
}

func (u homeUser) path(elem ...string) string { return filepath.Join(u.dir, filepath.Join(elem...)) }

func (u homeUser) command(args ...string) *exec.Cmd {
	argv := slices.Concat(u.wrapper, []string{u.path("gce")}, args)
	cmd := exec.CommandContext(u.t.Context(), argv[0], argv[1:]...)
	cmd.Dir = u.dir
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + u.path("user"), "GCE_HOME=" + u.path("home")}
	if u.uid == 0 {
		cmd.Env = append(cmd.Env, "XDG_STATE_HOME="+u.path("root"))
	} else if os.Geteuid() == 0 {
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: ordinaryUID, Gid: ordinaryUID}}
	}
	return cmd
}

func (u homeUser) run(args ...string) string {
	u.t.Helper()
	output, err := u.command(args...).CombinedOutput()
	require.NoError(u.t, err, "gce %v: %s", args, output)
	return string(output)
}

func (u homeUser) isRefused(args ...string) {
	u.t.Helper()
	output, err := u.command(args...).CombinedOutput()
	require.Error(u.t, err, "gce %v: %s", args, output)
	assert.Contains(u.t, string(output), "cannot change the home", args)
	assert.Contains(u.t, string(output), "set GCE_HOME", args)
}

// addPuppet adds a package whose entry point is not executable.
func (u homeUser) addPuppet() {
	dir := gcetest.Package(u.t, u.path("puppet"), "puppet", nil)
	require.NoError(u.t, os.Chmod(filepath.Join(dir, "puppet"), 0o644))
	u.run("pkg", "add", dir)
}

// usesWithoutChanging checks all that a user can do with the puppet in a home that is read-only.
func (u homeUser) usesWithoutChanging() {
	u.t.Helper()
	before := u.listing("home")
	assert.NotContains(u.t, u.run("pkg", "run", "puppet", "env=GCE_DATA_DIR"), u.path("home"))
	u.run("pkg", "run", "puppet", "out=logged", "open", "sleep")
	assert.Contains(u.t, u.run("pkg", "ps"), "puppet")
	assert.Contains(u.t, u.run("pkg", "logs", "puppet"), "logged")
	u.run("pkg", "stop", "puppet")
	assert.Contains(u.t, u.run("pkg", "show"), "puppet")

	service := u.command("serve", "--port", "0", "--json")
	stdout, err := service.StdoutPipe()
	require.NoError(u.t, err)
	service.Stderr = u.t.Output()
	require.NoError(u.t, service.Start())
	ready, _ := bufio.NewReader(stdout).ReadString('\n')
	assert.Contains(u.t, ready, "http://127.0.0.1")
	require.NoError(u.t, service.Process.Signal(syscall.SIGTERM))
	_ = service.Wait() // the status tells only of the signal

	u.isRefused("pkg", "remove", "puppet")
	u.isRefused("pkg", "add", gcetest.Package(u.t, u.path("second"), "second", nil))
	assert.Equal(u.t, before, u.listing("home"))
}

// listing describes every file below a folder.
func (u homeUser) listing(folder string) (lines []string) {
	err := filepath.Walk(u.path(folder), func(path string, info fs.FileInfo, err error) error {
		if err == nil {
			lines = append(lines, fmt.Sprint(path, info.Mode(), info.Size()))
		}
		return err
	})
	require.NoError(u.t, err)
	return lines
}

func TestHomeThatIsReadOnlyByModeRuns(t *testing.T) {
	t.Parallel()
	user := newHomeUser(t)
	user.addPuppet()
	require.NoError(t, exec.CommandContext(t.Context(), "chmod", "-R", "a-w", user.path("home")).Run())
	user.usesWithoutChanging()
	user.isRefused("key", "add", "editor", "--role", "run")
}

func TestHomeOnAReadOnlyMountRuns(t *testing.T) {
	t.Parallel()
	root := newHomeUser(t).asRoot()
	require.NoError(t, os.Chown(root.path("home"), 0, 0))
	root.addPuppet()

	const mountAndRun = `mount --bind -o ro home home && mount --bind -o ro puppet puppet && exec "$@"`
	root.wrapper = []string{"unshare", "--mount", "sh", "-c", mountAndRun, "sh"}
	if output, err := root.command("--version").CombinedOutput(); err != nil {
		t.Skipf("cannot mount in a namespace of the test's own: %v: %s", err, output)
	}
	root.usesWithoutChanging()
}

func TestRootInstallsForEveryone(t *testing.T) {
	t.Parallel()
	user := newHomeUser(t)
	root := user.asRoot()
	root.wrapper = []string{"sh", "-c", `umask 077 && exec "$@"`, "sh"}
	require.NoError(t, os.Chown(root.path("home"), 0, 0))
	require.NoError(t, os.Chmod(root.path("home"), 0o755))
	root.addPuppet()
	user.usesWithoutChanging()

	repo := gittest.New(t).Repo(t, "tool")
	for _, version := range []string{"1.0.0", "2.0.0"} {
		gcetest.Package(t, repo.Dir, "tool", map[string]any{"version": version})
		require.NoError(t, os.Chmod(filepath.Join(repo.Dir, "puppet"), 0o644))
		repo.Commit(t, nil)
		if version == "1.0.0" {
			root.run("pkg", "install", "--yes", repo.URL)
		} else {
			root.run("pkg", "update", "--yes")
		}
		dir := strings.TrimSpace(user.run("pkg", "run", "tool", "env=GCE_PACKAGE_DIR"))
		_, err := exec.LookPath(filepath.Join(dir, "puppet"))
		require.NoError(t, err, "the install makes the entry point executable")
		assert.Contains(t, user.run("pkg", "show", "tool"), version)
	}
	user.run("pkg", "verify")

	root.run("pkg", "run", "tool", "say=hi")
	root.run("key", "add", "roots", "--role", "run")
	root.run("registry", "add", "roots", "http://127.0.0.1:1")
	for _, private := range []string{"keys.json", "registries.json", "logs", "data", "cache"} {
		info, err := os.Stat(root.path("home", private))
		require.NoError(t, err)
		assert.Zero(t, info.Mode()&0o077, private)
	}
	user.run("key", "add", "mine", "--role", "run")
	assert.NotContains(t, user.run("key", "list"), "roots")

	assert.Contains(t, user.run("backup", user.path("user", "backup")), user.path("home", "data")+" is not in the backup")
	assert.DirExists(t, user.path("user", "backup", "data", "tool"))
}

func TestRootLeavesAUsersHomeAsItIs(t *testing.T) {
	t.Parallel()
	user := newHomeUser(t)
	root := user.asRoot()
	user.addPuppet()

	before := root.listing("home")
	root.isRefused("key", "add", "editor", "--role", "run")
	root.isRefused("registry", "add", "main", "http://127.0.0.1:1")
	root.isRefused("registry", "token", "add", "ann")
	root.isRefused("registry", "serve", "--addr", "127.0.0.1:0")
	assert.Equal(t, before, root.listing("home"))

	root.usesWithoutChanging()
	assert.Len(t, root.listing("user"), 1, "root keeps nothing in the user's home folder")
	assert.Equal(t, "hi\n", user.run("pkg", "run", "puppet", "say=hi"))
}

func TestBackupOfAReadOnlyHome(t *testing.T) {
	t.Parallel()
	user := newHomeUser(t)
	user.addPuppet()
	user.run("pkg", "run", "puppet", "say=hi")
	user.run("registry", "token", "add", "ann")
	require.NoError(t, os.WriteFile(user.path("home", "data", "puppet", "notes"), nil, 0o644))
	require.NoError(t, exec.CommandContext(t.Context(), "chmod", "-R", "a-w", user.path("home")).Run())
	user.run("pkg", "run", "puppet", "say=hi")

	before := user.listing("home")
	assert.Regexp(t, `homes/\w+/data is not in the backup`, user.run("backup", user.path("user", "backup")))
	assert.Equal(t, before, user.listing("home"))
	assert.FileExists(t, user.path("user", "backup", "data", "puppet", "notes"))

	user.wrapper = []string{"env", "GCE_HOME=" + user.path("user", "backup")}
	assert.Equal(t, "hi\n", user.run("pkg", "run", "puppet", "say=hi"))
	user.run("registry", "token", "add", "bob")
	assert.Contains(t, user.run("registry", "token", "list"), "ann")
}
