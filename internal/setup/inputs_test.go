package setup

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
)

func TestInputsChangeWithTheSourcesAlone(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		setup           headerfile.Setup
		content         files
		sources, others []string
	}{
		{
			setup:   pythonSetup,
			content: files{"requirements.txt": "-r deps/a.txt # shared\n", "deps/a.txt": "--constraint=b.txt\n-r ../requirements.txt"},
			sources: []string{"deps/b.txt", "deps/a.txt", "requirements.txt", "pyproject.toml", "setup.py"},
			others:  []string{"tool.py", "notes.txt"},
		},
		{
			setup:   nodeSetup,
			sources: []string{"package.json", "package-lock.json", ".npmrc"},
			others:  []string{"index.js", "node_modules/a/index.js"},
		},
		{
			setup:   nodeSetup,
			content: files{"package.json": `{"workspaces": ["./packages/*", "cli"]}`},
			sources: []string{"packages/a/package.json", "cli/package.json"},
			others:  []string{"packages/a/index.js", "examples/package.json"},
		},
		{
			setup:   goSetup,
			content: files{"web/web.go": "//go:embed all:static \"a b.*\"\n"},
			sources: []string{"go.mod", "go.sum", "main.go", "internal/a/a.c", "web/static/css/.a", "web/a b.txt"},
			others:  []string{"state.json", "main_test.go", "testdata/a.go", ".git/a.go", "web/notes.txt"},
		},
		{
			setup:   listSetup([]string{"make"}),
			content: files{".gitignore": "# made\n/out/\r\n*.db\n!seed.db\n", "src/.gitignore": "*.o\n"},
			sources: []string{"Makefile", "src/a.c", "seed.db", "src/out/a", "z.o"},
			others:  []string{".git/index", "out/tool", "src/state.db", "src/a.o", "run.log", "lib/__pycache__/a.pyc"},
		},
	} {
		job := newJob(t, c.setup, c.content)
		before := inputs(t, job)
		for _, name := range c.others {
			write(t, job.Dir, files{name: "new"})
			assert.Equal(t, before, inputs(t, job), name)
		}
		for _, name := range c.sources {
			for _, text := range []string{"new", "edited"} {
				write(t, job.Dir, files{name: text})
				after := inputs(t, job)
				assert.NotEqual(t, before, after, name)
				before = after
			}
		}

		moved := filepath.Join(t.TempDir(), "moved")
		require.NoError(t, os.Rename(job.Dir, moved))
		job.Dir = moved
		assert.NotEqual(t, before, inputs(t, job))
	}
}

func TestSettingsOfToolsMakeNoPythonProject(t *testing.T) {
	t.Parallel()
	for pyproject, want := range map[string]bool{
		"[tool.ruff]\nline-length = 99":            false,
		"[project]\nname = 'a'":                    true,
		"[build-system]\nrequires = ['flit_core']": true,
		"[project": true,
	} {
		assert.Equal(t, want, isPythonProject(newJob(t, pythonSetup, files{"pyproject.toml": pyproject}).Dir), pyproject)
	}
}
