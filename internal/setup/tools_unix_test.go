//go:build unix

package setup

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/indextest"
)

func TestWithRealTools(t *testing.T) {
	index := indextest.New(t)
	index.Setenv()
	// These are settings that a user may have, and that must not derail a set-up.
	t.Setenv("PIP_USER", "1")
	t.Setenv("PIP_TARGET", t.TempDir())
	t.Setenv("VIRTUAL_ENV", t.TempDir())
	t.Setenv("GOFLAGS", "-modcacherw -mod=mod -buildvcs=true")
	t.Setenv("GOOS", "plan9")
	t.Setenv("npm_config_global", "true")

	for name, scenario := range map[string]func(*testing.T, *indextest.Index){
		"python": testPython, "node": testNode, "go": testGo,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			scenario(t, index)
		})
	}
}

func testPython(t *testing.T, index *indextest.Index) {
	gcetest.Need(t, "python3")
	index.Setuptools()
	index.Wheel("greeting", "1.0", files{"greeting.py": "WORD = 'hello'"})
	job := newJob(t, pythonSetup, files{
		"requirements.txt": "greeting\n",
		"pyproject.toml":   "[project]\nname = 'tool'\nversion = '1'\nscripts = {tool = 'tool:main'}\n",
		"src/tool.py":      "import greeting\ndef main() -> None: print(greeting.WORD)\n",
	})
	job.InPlace = true
	require.ErrorIs(t, Check(job.Dir, job.Setup), ErrStale)
	require.NoError(t, CheckTools(job.Setup))
	require.NoError(t, Run(t.Context(), job))
	require.NoError(t, Check(job.Dir, job.Setup))
	tool := filepath.Join(Path(job.Dir, job.Setup)[0], "tool")
	assert.Equal(t, "hello\n", output(t, job, tool))

	before := inputs(t, job)
	write(t, job.Dir, files{"src/tool.py": "def main() -> None: print('edited')\n"})
	assert.Equal(t, "edited\n", output(t, job, tool))
	assert.Equal(t, before, inputs(t, job))
}

func testNode(t *testing.T, index *indextest.Index) {
	gcetest.Need(t, "npm")
	index.NPM("greeting", "1.0.0", files{
		"index.js":     "module.exports = 'one'",
		"package.json": `{"name": "greeting", "version": "1.0.0", "scripts": {"postinstall": "touch ran"}}`,
	})
	index.NPM("checker", "1.0.0", nil)
	job := newJob(t, nodeSetup, files{
		"package.json": `{"name": "tool", "scripts": {"prepare": "touch ran"},
			"dependencies": {"greeting": "^1.0.0"}, "devDependencies": {"checker": "1"}}`,
		"yarn.lock":       "",
		"../package.json": `{"workspaces": ["*"]}`,
	})
	require.ErrorIs(t, Check(job.Dir, job.Setup), ErrStale)
	require.NoError(t, Run(t.Context(), job))
	require.NoError(t, Check(job.Dir, job.Setup))
	assert.Equal(t, "one\n", output(t, job, "node", "-p", "require('greeting')"))
	for _, name := range []string{"ran", "node_modules/greeting/ran", "package-lock.json", "node_modules/checker/package.json"} {
		assert.NoFileExists(t, filepath.Join(job.Dir, name))
	}
	assert.Empty(t, read(t, job.Dir, "yarn.lock"))
	assert.Contains(t, read(t, job.Log), "yarn.lock is not used")

	index.NPM("greeting", "1.1.0", files{"index.js": "module.exports = 'two'"})
	lock := `{"lockfileVersion": 3, "packages": {
		"": {"dependencies": {"greeting": "^1.0.0"}, "devDependencies": {"checker": "1"}},
		"node_modules/greeting": {"version": "1.0.0"}, "node_modules/checker": {"version": "1.0.0", "dev": true}}}`
	write(t, job.Dir, files{"package-lock.json": lock})
	job.InPlace = true
	require.NoError(t, Run(t.Context(), job))
	assert.Contains(t, read(t, job.Dir, "node_modules/greeting/index.js"), "one")
	assert.DirExists(t, filepath.Join(job.Dir, "node_modules/checker"))
	assert.Equal(t, lock, read(t, job.Dir, "package-lock.json"))
}

func testGo(t *testing.T, index *indextest.Index) {
	goSum := index.Module("example.com/greeting", "v1.0.0", files{"a.go": "package greeting\nconst Word = `hello`"})
	const program = "package main\nimport `example.com/greeting`\nfunc main() { println(greeting.Word) }"
	const goMod = "module example.com/tool/v2\n\ngo 1.21\n\nrequire example.com/greeting v1.0.0\n"
	job := newJob(t, goSetup, files{
		"main.go":               program,
		"cmd/other/main.go":     program,
		"cmd/other/gen/main.go": program,
		"cmd/library/a.go":      "package library",
		"cmd/script/main.go":    "//go:build ignore\n\n" + program,
		"cmd/tests/a_test.go":   "package main",
		"cmd/docs/README":       "",
		"../go.mod":             "module outer\n",
		"../go.work":            "go 1.21\nuse .\n",
		"../.git/HEAD":          "damaged",
	})
	require.ErrorContains(t, Run(t.Context(), job), "no go.mod")
	write(t, job.Dir, files{"go.mod": goMod})
	require.ErrorContains(t, Run(t.Context(), job), "missing go.sum entry")

	write(t, job.Dir, files{"go.sum": goSum})
	job.InPlace = true
	edited := false
	job.Progress = func(line string) {
		if strings.HasPrefix(line, "$ go build") && !edited {
			edited = true
			write(t, job.Dir, files{"cmd/late/main.go": program})
		}
	}
	require.NoError(t, Run(t.Context(), job))
	assert.Equal(t, "late\nother\ntool\n", output(t, job, "ls", "bin"))
	assert.Equal(t, "hello\n", output(t, job, "bin/tool"))
	assert.Equal(t, goMod, read(t, job.Dir, "go.mod"))

	before := inputs(t, job)
	require.NoError(t, os.Remove(filepath.Join(job.Dir, "bin", "other")))
	assert.NotEqual(t, before, inputs(t, job))

	write(t, job.Dir, files{"cmd/tool/main.go": program})
	require.ErrorContains(t, Run(t.Context(), job), `would be built to "bin/tool"`)
}

func TestOnlyOwnEnvironmentsAreReplaced(t *testing.T) {
	gcetest.Need(t, "python3")
	t.Setenv("PYTHONHOME", t.TempDir())
	job := newJob(t, pythonSetup, files{"pyproject.toml": "[tool.ruff]\n", "json.py": "raise SystemExit(1)"})
	env := venvOf(job.Dir)
	require.NoError(t, Run(t.Context(), job))
	before := inputs(t, job)

	upgraded := t.TempDir()
	write(t, upgraded, files{"python3.99": ""})
	repoint := func(target string) {
		require.NoError(t, os.Remove(env.python()))
		require.NoError(t, os.Symlink(filepath.Join(upgraded, target), env.python()))
	}
	repoint("python3.99")
	require.ErrorContains(t, Check(job.Dir, job.Setup), "which is now 3.99")
	repoint("absent")
	require.ErrorContains(t, Check(job.Dir, job.Setup), "has gone")
	assert.NotEqual(t, before, inputs(t, job))
	require.NoError(t, Run(t.Context(), job))
	require.NoError(t, Check(job.Dir, job.Setup))

	require.NoError(t, os.Rename(job.Dir, job.Dir+"2"))
	job.Dir += "2"
	require.ErrorContains(t, Check(job.Dir, job.Setup), "another folder")

	env = venvOf(job.Dir)
	require.NoError(t, os.Rename(env.file(markerName), env.file("the user's")))
	require.NoError(t, Run(t.Context(), job))
	repoint("absent")
	require.ErrorContains(t, Run(t.Context(), job), "does not replace a .venv")
	assert.FileExists(t, env.file("the user's"))
}

func TestUVGetsTheSettingsOfPip(t *testing.T) {
	gcetest.Need(t, "python3")
	index := indextest.New(t)
	index.Setenv()
	index.Wheel("greeting", "1.0", files{"greeting.py": "def main() -> None: print('hello')"}, "greet = greeting:main")
	tools := t.TempDir()
	write(t, tools, files{
		"uv":       "#!/bin/sh\necho \"$* | $UV_INDEX_URL $UV_FIND_LINKS\" >>uv-calls\n",
		"pip.conf": "[global]\nindex_url = overruled\nfind-links =\n  a\n  b\n[list]\nformat = json\n",
	})
	t.Setenv("PATH", tools+":"+os.Getenv("PATH"))
	t.Setenv("PIP_CONFIG_FILE", filepath.Join(tools, "pip.conf"))
	job := newJob(t, pythonSetup, files{"requirements.txt": "greeting", "setup.py": ""})

	require.NoError(t, Run(t.Context(), job))
	install := "pip install --python " + venvOf(job.Dir).python()
	settings := " | " + index.URL + "/simple/ a,b\n"
	calls := install + " -r requirements.txt" + settings + install + " ." + settings
	assert.Equal(t, calls, read(t, job.Dir, "uv-calls"))

	t.Setenv("PIP_CONFIG_FILE", os.DevNull)
	t.Setenv("PIP_PREFER_BINARY", "1") // which uv cannot be told
	require.NoError(t, os.Remove(filepath.Join(job.Dir, "setup.py")))
	require.NoError(t, Run(t.Context(), job))
	assert.Equal(t, calls, read(t, job.Dir, "uv-calls"))
	assert.Equal(t, "hello\n", output(t, job, ".venv/bin/greet"))
}

func TestPythonWithoutPipGetsItInTheEnvironment(t *testing.T) {
	bare := t.TempDir()
	job := newJob(t, pythonSetup, files{"requirements.txt": "greeting"})
	output(t, job, gcetest.Need(t, "python3"), "-m", "venv", "--without-pip", bare)
	t.Setenv("PATH", filepath.Join(bare, "bin"))
	index := indextest.New(t)
	index.Setenv()
	index.Wheel("greeting", "1.0", files{"greeting.py": "print('hello')"})

	require.NoError(t, Run(t.Context(), job))
	assert.Contains(t, read(t, job.Log), "ensurepip")
	assert.Equal(t, "hello\n", output(t, job, venvOf(job.Dir).python(), "-m", "greeting"))
}
