package main

import (
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// linkRig is a home with the package "puppet" in format 2, and so with a link.
type linkRig struct {
	*guardRig
	home home.Dir
}

// newLinkRig puts program behind the link, whichever gce itself would choose.
func newLinkRig(t *testing.T, program string) linkRig {
	t.Helper()
	r := linkRig{guardRig: &guardRig{t: t, dir: t.TempDir()}}
	r.home = home.Dir(r.file("home"))
	r.gce("pkg", "add", gcetest.Package(t, r.file("puppet"), "puppet", map[string]any{"format": 2, "args": nil}))
	t.Cleanup(func() { r.gce("pkg", "stop", "--all") })

	require.NoError(t, os.Remove(r.home.Link("puppet")))
	require.NoError(t, exec.Command("cp", program, r.home.Link("puppet")).Run())
	return r
}

// runLink returns what the link prints on stdout. GCE_HOME names another folder, which it must not use.
func (r linkRig) runLink(args ...string) string {
	r.t.Helper()
	var stderr strings.Builder
	cmd := exec.Command(r.home.Link("puppet"), args...)
	cmd.Dir = r.dir
	cmd.Env = append(os.Environ(), "GCE_HOME="+r.file("other"))
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	require.NoError(r.t, err, stderr.String())
	return string(output)
}

// ruinDatabase overwrites the database in a way that only opening it can show.
func (r linkRig) ruinDatabase() (restore func()) {
	r.t.Helper()
	path := r.home.Database()
	info, err := os.Stat(path)
	require.NoError(r.t, err)
	content, err := os.ReadFile(path)
	require.NoError(r.t, err)
	overwrite := func(data []byte) {
		require.NoError(r.t, os.WriteFile(path, data, 0o600))
		require.NoError(r.t, os.Chtimes(path, info.ModTime(), info.ModTime()))
	}
	overwrite([]byte(strings.Repeat("x", len(content))))
	return func() { overwrite(content) }
}

func (r linkRig) addHeaderfileArgs(list string) {
	r.t.Helper()
	edited := strings.Replace(r.read("puppet/Headerfile.json"), "{", `{"args": `+list+",", 1)
	require.NoError(r.t, os.WriteFile(r.file("puppet/Headerfile.json"), []byte(edited), 0o600))
}

func TestALinkRunsItsPackage(t *testing.T) {
	t.Parallel()
	programs := map[string]string{"launcher": gcetest.Program(t, "cmd/gce-launch"), "gce": gcetest.Gce(t)}
	for name, program := range programs {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newLinkRig(t, program)

			restore := r.ruinDatabase()
			assert.Equal(t, gcetest.Gce(t)+"\n", r.runLink("env=GCE_BIN"))
			assert.Equal(t, string(r.home)+"\n", r.runLink("env=GCE_HOME"))
			restore()

			// A package that outlives the link has it as its log keeper.
			r.runLink("open", "await=go", "out=later", "pid=done")
			keepers := r.keepers()
			require.Len(t, keepers, 1)
			keeper, err := os.Readlink("/proc/" + strconv.Itoa(keepers[0]) + "/exe")
			require.NoError(t, err)
			assert.Equal(t, r.home.Link("puppet"), keeper)
			require.NoError(t, os.WriteFile(r.file("go"), nil, 0o600))
			r.awaitEnd(r.pid("done"))
			assert.Equal(t, "later\n", r.gce("pkg", "logs", "puppet"))

			// After an edit the link hands over to gce, which interprets no argument either.
			r.addHeaderfileArgs(`["args"]`)
			assert.Equal(t, `["--","--json","--help",""]`+"\n", r.runLink("--", "--json", "--help", ""))
			assert.Equal(t, `["log-keeper"]`+"\n", r.runLink("log-keeper"))
			assert.NoDirExists(t, r.file("other"))
		})
	}
}

func TestARunOpensTheDatabaseOnlyAfterSomethingHasChanged(t *testing.T) {
	t.Parallel()
	r := newLinkRig(t, gcetest.Gce(t))
	restore := r.ruinDatabase()
	assert.Equal(t, "recorded\n", r.gce("pkg", "run", "puppet", "say=recorded"))

	r.addHeaderfileArgs(`["say=edited"]`)
	output, err := r.command("pkg", "run", "puppet").CombinedOutput()
	require.Error(t, err)
	assert.Contains(t, string(output), "gce.db")

	restore()
	assert.Equal(t, "edited\n", r.gce("pkg", "run", "puppet"))
}

func TestTheLauncherSaysWhatItIs(t *testing.T) {
	t.Parallel()
	launcher := exec.Command(gcetest.Program(t, "cmd/gce-launch"), "--help")
	output, err := launcher.CombinedOutput()
	require.Error(t, err)
	assert.Equal(t, exitUsage, launcher.ProcessState.ExitCode())
	assert.Contains(t, string(output), "gce-launch is the program behind the commands that gce installs")
}
