//go:build unix

package install_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/indextest"
	"github.com/gce-pkg/gce/registry/install"
)

// An ecosystem makes a package that prints the version of the one library that it depends on.
type ecosystem struct {
	program string
	header  fields
	// release adds that version of the library to the index, and returns the files of a package that needs it.
	release func(index *indextest.Index, version string) map[string]string
}

var ecosystems = []ecosystem{
	{
		program: "python3",
		header:  fields{"setup": "python", "cmd": "{BIN}", "cmd1": ".venv/bin/greet"},
		release: func(index *indextest.Index, version string) map[string]string {
			source := fmt.Sprintf("def main() -> None:\n    print(%q)\n", version)
			index.Wheel("greeting", version, map[string]string{"greeting.py": source}, "greet = greeting:main")
			return map[string]string{"requirements.txt": "greeting==" + version + "\n"}
		},
	},
	{
		program: "npm",
		header:  fields{"setup": "node", "cmd": "node", "cmd1": "main.js"},
		release: func(index *indextest.Index, version string) map[string]string {
			index.NPM("greeting", version, map[string]string{"index.js": fmt.Sprintf("module.exports = %q\n", version)})
			return map[string]string{
				"package.json": fmt.Sprintf(`{"name": "tool", "dependencies": {"greeting": %q}}`, version),
				"main.js":      "console.log(require('greeting'))\n",
			}
		},
	},
	{
		program: "go",
		header:  fields{"setup": "go", "cmd": "{BIN}", "cmd1": "bin/tool"},
		release: func(index *indextest.Index, version string) map[string]string {
			source := fmt.Sprintf("package greeting\n\nconst Version = %q\n", version)
			return map[string]string{
				"go.sum":  index.Module("example.com/greeting", "v"+version, map[string]string{"greeting.go": source}),
				"go.mod":  "module example.com/tool\n\ngo 1.21\n\nrequire example.com/greeting v" + version + "\n",
				"main.go": "package main\n\nimport \"example.com/greeting\"\n\nfunc main() { println(greeting.Version) }\n",
			}
		},
	},
}

func TestRealToolsInstallUpdateRollBackExportAndImport(t *testing.T) {
	t.Parallel()
	for _, e := range ecosystems {
		t.Run(e.program, func(t *testing.T) {
			gcetest.Need(t, e.program)
			w := newWorld(t)
			index := indextest.New(t)
			// Only a process of its own can have the index's variables, since the test is a parallel one.
			change := func(args ...string) {
				cmd := w.gce(slices.Concat([]string{"pkg"}, args, []string{"--yes"})...)
				cmd.Env = append(cmd.Env, index.Env()...)
				out, err := cmd.CombinedOutput()
				require.NoError(t, err, "%s", out)
			}

			w.commitCommand("tool 1.0.0", e.header, e.release(index, "1.0.0"))
			change("install", "--accept", "setup", w.repo("tool").URL)
			assert.Equal(t, "1.0.0", w.output("tool"))

			w.commitCommand("tool 1.1.0", e.header, e.release(index, "1.1.0"))
			change("update", "tool")
			assert.Equal(t, "1.1.0", w.output("tool"))

			requests := index.Requests()
			change("rollback", "tool")
			assert.Equal(t, "1.0.0", w.output("tool"))
			assert.Equal(t, requests, index.Requests())
			report, err := install.Verify(t.Context(), w.get("tool"))
			require.NoError(t, err)
			assert.True(t, report.OK, "%+v", report)

			lockFile := filepath.Join(t.TempDir(), "gce.lock")
			exported, err := w.gce("pkg", "export").Output()
			require.NoError(t, err)
			require.NoError(t, os.WriteFile(lockFile, exported, 0o600))
			change("remove", "tool")
			assert.Empty(t, w.state().folders)
			assert.NoDirExists(t, filepath.Join(w.inventory.Home(), "kept"))

			w.open(filepath.Join(t.TempDir(), "another home"))
			change("import", "--accept", "setup", lockFile)
			assert.Equal(t, "1.0.0", w.output("tool"))
		})
	}
}
