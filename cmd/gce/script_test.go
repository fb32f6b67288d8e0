package main

import (
	"context"
	"encoding/json"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// scriptCommands is what scripts can do beyond testscript's own commands.
var scriptCommands = map[string]func(ts *testscript.TestScript, neg bool, args []string){}

// scriptCommand adds a command to every script. It returns the name, so that any test file can declare:
//
//	var _ = scriptCommand("name", func(ts *testscript.TestScript, neg bool, args []string) { ... })
func scriptCommand(name string, run func(ts *testscript.TestScript, neg bool, args []string)) string { //nolint:unparam // see above
	if scriptCommands[name] != nil {
		panic("two script commands are named " + name)
	}
	scriptCommands[name] = run
	return name
}

func TestMain(m *testing.M) { gcetest.Overlap(m) }

type scriptTestKey struct{}

// scriptT returns the subtest that runs a script, for helpers that take one.
func scriptT(ts *testscript.TestScript) testing.TB { return ts.Value(scriptTestKey{}).(testing.TB) }

// TestScript runs the scripts that testdata/README.md describes.
func TestScript(t *testing.T) {
	root, err := filepath.Abs(filepath.Join("..", ".."))
	require.NoError(t, err)
	gce := gcetest.GceWithLauncher(t)
	testscript.Run(t, testscript.Params{
		Dir:                filepath.Join(root, "testdata", "script"),
		Cmds:               scriptCommands,
		RequireUniqueNames: true,
		Setup: func(env *testscript.Env) error {
			t := env.T().(testing.TB)
			env.Values[scriptTestKey{}] = t
			env.Defer(func() { stopLeftovers(t, gce, env.WorkDir) })
			return setUpScript(env, root, gce)
		},
	})
}

func setUpScript(env *testscript.Env, root, gce string) error {
	settings, err := goSettings()
	if err != nil {
		return err
	}
	for name, value := range settings {
		env.Setenv(name, value)
	}
	userHome := filepath.Join(env.WorkDir, ".user")
	env.Setenv("HOME", userHome)
	env.Setenv("USERPROFILE", userHome)
	env.Setenv("GCE_HOME", filepath.Join(env.WorkDir, ".gce"))
	env.Setenv("PATH", filepath.Dir(gce)+string(os.PathListSeparator)+searchPath())
	env.Setenv("EXAMPLES", filepath.Join(root, "examples"))
	return os.Mkdir(userHome, 0o755)
}

// goSettings lets a package that is written in Go use the build cache, which a new HOME would hide.
var goSettings = sync.OnceValues(func() (settings map[string]string, err error) {
	output, err := exec.CommandContext(context.Background(), "go", "env", "-json",
		"CGO_ENABLED", "GOCACHE", "GOFLAGS", "GOMODCACHE", "GOTOOLCHAIN").Output()
	if err == nil {
		err = json.Unmarshal(output, &settings)
	}
	return settings, err
})

// searchPath returns PATH with the folder of the real python3 ahead of that of a version
// manager's shim, which takes several times as long to start.
var searchPath = sync.OnceValue(func() string {
	path := os.Getenv("PATH")
	shim, err := exec.LookPath("python3")
	if err != nil || filepath.Base(filepath.Dir(shim)) != "shims" {
		return path
	}
	python, err := exec.CommandContext(context.Background(), shim, "-c", "import sys; print(sys.executable, end='')").Output()
	if err != nil {
		return path // the tests that need Python report it
	}
	shims := filepath.Dir(shim)
	return strings.Replace(path, shims, filepath.Dir(string(python))+string(os.PathListSeparator)+shims, 1)
})

// stopLeftovers ends the packages' processes in every home below work.
func stopLeftovers(t testing.TB, gce, work string) {
	t.Helper()
	_ = filepath.WalkDir(work, func(path string, _ fs.DirEntry, _ error) error { // an unreadable folder is no home
		dir := home.Dir(filepath.Dir(path))
		if path != dir.Operations() {
			return nil
		}
		if records, _ := filepath.Glob(dir.Operation("*")); len(records) > 0 {
			stop := exec.CommandContext(t.Context(), gce, "pkg", "stop", "--all")
			stop.Env = append(os.Environ(), "GCE_HOME="+string(dir))
			output, err := stop.CombinedOutput()
			assert.NoError(t, err, "%s", output)
		}
		return nil
	})
}
