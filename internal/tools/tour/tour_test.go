//go:build tour

package tour

import (
	"encoding/json"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

// The steps that some emulator cannot do.
const (
	stepHandOver = "hand a link over to gce"
	stepKeepLog  = "keep a log after gce exits"
)

// A tour has two packages, both around the puppet: "plugin" is added and answers
// through the callback, and "tool" is installed and is an ordinary program.
type tour struct {
	*machine
	repo *gittest.Repo
}

func takeTour(t *testing.T, m *machine) {
	t.Helper()
	m.buildPrograms(t)
	tr := tour{machine: m, repo: gittest.NewHTTP(t, "", "").Repo(t, "tool")}

	for _, step := range []struct {
		name string
		take func(*testing.T)
	}{
		{"add", tr.add},
		{"install", tr.install},
		{"run", tr.run},
		{"link", tr.link},
		{"put links on PATH", tr.extendPath},
		{stepHandOver, tr.handOver},
		{"say that nothing is confined", tr.reportConfinement},
		{"stop", tr.stop},
		{stepKeepLog, tr.keepLog},
		{"update and roll back", tr.update},
		{"remove", tr.remove},
	} {
		t.Run(step.name, func(t *testing.T) {
			if reason := m.cannot[step.name]; reason != "" {
				t.Skip("not tried: " + reason)
			}
			step.take(t)
		})
	}
}

// writePackage puts the puppet into dir, with a Headerfile that also has the given fields.
func (tr tour) writePackage(t *testing.T, dir string, fields map[string]any) {
	t.Helper()
	puppet, err := os.ReadFile(tr.puppet)
	require.NoError(t, err)
	require.NoError(t, os.MkdirAll(dir, 0o755))
	require.NoError(t, os.WriteFile(filepath.Join(dir, filepath.Base(tr.puppet)), puppet, 0o755))
	fields["format"] = 2
	fields["desc"] = "Does as it is told"
	fields["cmd1"] = filepath.Base(tr.puppet)
	header, err := json.Marshal(fields)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "Headerfile.json"), header, 0o644))
}

func (tr tour) pushTool(t *testing.T, version string) {
	t.Helper()
	tr.writePackage(t, tr.repo.Dir, map[string]any{
		"name": "tool", "version": version, "mode": "command",
		"args": []string{"no-port", "no-oid", "out=" + version},
	})
	tr.repo.Commit(t, nil)
}

func (tr tour) add(t *testing.T) {
	fields := map[string]any{"name": "plugin", "version": "1.0.0", "permissions": map[string]any{"network": true}}
	tr.writePackage(t, filepath.Join(tr.dir, "my plugin"), fields)
	tr.gce(t, "pkg", "add", "--yes", "./my plugin")
	assert.Contains(t, tr.gce(t, "pkg", "list"), "plugin")
}

func (tr tour) install(t *testing.T) {
	tr.pushTool(t, "1.0.0")
	tr.gce(t, "pkg", "install", "--yes", tr.repo.URL)
	assert.Contains(t, tr.gce(t, "pkg", "list"), "tool")
	tr.gce(t, "pkg", "verify")
}

// awkward is an argument that a wrong quoting or encoding would change.
const awkward = `a "b" \c\ %PATH% ü`

func (tr tour) run(t *testing.T) {
	assert.Equal(t, awkward+"\n", tr.gce(t, "pkg", "run", "plugin", "say="+awkward))
	ran := tr.tryGce(t, "pkg", "run", "tool", "out="+awkward, "err=oops", "exit=7")
	assert.Equal(t, result{stdout: "1.0.0\n" + awkward + "\n", stderr: "oops\n", status: 7}, ran)
}

func (tr tour) link(t *testing.T) {
	assert.Equal(t, result{stdout: awkward + "\n"}, tr.emulate(t, tr.linkPath("plugin"), "say="+awkward))
	ran := tr.emulate(t, tr.linkPath("tool"), "out="+awkward, "err=oops", "exit=7")
	assert.Equal(t, result{stdout: "1.0.0\n" + awkward + "\n", stderr: "oops\n", status: 7}, ran)
}

// extendPath gives the line for a Unix shell to the host's, with a stand-in for the cygpath of Git Bash.
func (tr tour) extendPath(t *testing.T) {
	const cygpath = `cygpath() { printf %s "${2#Z:}" | /usr/bin/tr '\\' /; }`
	line := tr.gce(t, "env", "sh")
	script := cygpath + "\nPATH=/before\n" + line + line + `printf %s "$PATH"`
	assert.Equal(t, result{stdout: "/before:" + filepath.Join(tr.dir, "home", "bin")}, tr.runOnHost(t, "sh", "-c", script))
}

// handOver takes away the stamp of the launch records, without which the launcher needs gce.
func (tr tour) handOver(t *testing.T) {
	require.NoError(t, os.Remove(home.Dir(filepath.Join(tr.dir, "home")).LaunchStamp()))
	assert.Equal(t, result{stdout: "1.0.0\n", status: 7}, tr.emulate(t, tr.linkPath("tool"), "exit=7"))
}

// reportConfinement compares what gce says with what a package can do. Confinement itself cannot be
// tried: Windows has none, and QEMU passes neither Landlock nor seccomp on to the kernel.
func (tr tour) reportConfinement(t *testing.T) {
	tr.gce(t, "pkg", "run", "plugin", "pid=undeclared", "say=written")
	assert.FileExists(t, filepath.Join(tr.dir, "undeclared"))
	assert.Contains(t, tr.gce(t, "pkg", "permissions", "plugin"), "does not enforce permissions")

	refused := tr.tryGce(t, "pkg", "run", "--sandbox", "plugin", "pid=refused", "say=written")
	assert.NotZero(t, refused.status)
	assert.Contains(t, refused.stderr, "this system cannot enforce")
	assert.NoFileExists(t, filepath.Join(tr.dir, "refused"))
	t.Log(refused.stderr)
}

// stop ends a child that has left its parent's session. Its port shows whether it lives.
// A plugin would make gce try to start a log keeper, and QEMU 7.2 can hang in the child of a start that fails.
func (tr tour) stop(t *testing.T) {
	t.Cleanup(func() { tr.tryGce(t, "pkg", "stop", "tool") })
	tr.gce(t, "pkg", "run", "tool", "child=detached", "listen=port", "sleep", "parent", "await=port")
	port, err := os.ReadFile(filepath.Join(tr.dir, "port"))
	require.NoError(t, err)
	address := net.JoinHostPort("127.0.0.1", string(port))
	require.True(t, isListening(address))
	assert.Contains(t, tr.gce(t, "pkg", "ps"), "tool")

	tr.gce(t, "pkg", "stop", "tool")
	assert.NotContains(t, tr.gce(t, "pkg", "ps"), "tool")
	assert.Eventually(t, func() bool { return !isListening(address) }, 30*time.Second, 50*time.Millisecond)
}

func isListening(address string) bool {
	conn, err := net.Dial("tcp", address)
	if err != nil {
		return false
	}
	conn.Close()
	return true
}

func (tr tour) keepLog(t *testing.T) {
	t.Cleanup(func() { tr.tryGce(t, "pkg", "stop", "plugin") })
	tr.gce(t, "pkg", "run", "plugin", "say=started", "await=exited", "out=late words", "pid=written", "sleep")
	require.NoError(t, os.WriteFile(filepath.Join(tr.dir, "exited"), nil, 0o644))
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		assert.FileExists(c, filepath.Join(tr.dir, "written"))
	}, commandTimeout, 50*time.Millisecond)
	tr.gce(t, "pkg", "stop", "plugin")
	assert.Contains(t, tr.gce(t, "pkg", "logs", "plugin"), "late words")
}

func (tr tour) update(t *testing.T) {
	tr.pushTool(t, "1.1.0")
	tr.gce(t, "pkg", "update", "--yes", "tool")
	assert.Equal(t, result{stdout: "1.1.0\n"}, tr.emulate(t, tr.linkPath("tool")))
	tr.gce(t, "pkg", "rollback", "--yes", "tool")
	assert.Equal(t, result{stdout: "1.0.0\n"}, tr.emulate(t, tr.linkPath("tool")))
}

func (tr tour) remove(t *testing.T) {
	require.NotEmpty(t, tr.puppetsInHome(t))
	for _, name := range []string{"plugin", "tool"} {
		tr.gce(t, "pkg", "remove", "--yes", "--purge", name)
		assert.NotContains(t, tr.gce(t, "pkg", "list"), name)
		assert.NoFileExists(t, tr.linkPath(name))
	}
	assert.Empty(t, tr.puppetsInHome(t))
	assert.FileExists(t, filepath.Join(tr.dir, "my plugin", "Headerfile.json"), "an added folder is the user's")
}

func (tr tour) puppetsInHome(t *testing.T) (paths []string) {
	t.Helper()
	require.NoError(t, filepath.WalkDir(filepath.Join(tr.dir, "home"), func(path string, _ fs.DirEntry, err error) error {
		if filepath.Base(path) == filepath.Base(tr.puppet) {
			paths = append(paths, path)
		}
		return err
	}))
	return paths
}
