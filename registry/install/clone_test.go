package install_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func (w *world) readFile(name, path string) string {
	content, err := os.ReadFile(filepath.Join(w.get(name).Dir, path))
	require.NoError(w.t, err)
	return string(content)
}

func TestConvertedFilesAndSubmodulesVerifyAndRepairOffline(t *testing.T) {
	w := newWorld(t)
	w.repo("tool").AddSubmodule(t, "lib", "../lib.git", w.repo("lib").Commit(t, map[string]string{"a.bat": "a\n"}))
	w.repo("tool").Commit(t, map[string]string{".gitattributes": "*.bat text eol=crlf\n", "run.bat": "echo\n"})
	w.publish("tool 1.0.0")
	w.run(byName("tool"))
	assert.True(t, w.verify(w.get("tool")).OK)

	w.goOffline()
	require.NoError(t, os.Remove(filepath.Join(w.get("tool").Dir, "lib", "a.bat")))
	assert.Equal(t, []string{"lib/a.bat"}, w.verify(w.get("tool")).Missing)
	w.run(request{Repair: []string{"tool"}})
	assert.True(t, w.verify(w.get("tool")).OK)
	assert.Equal(t, "echo\r\n", w.readFile("tool", "run.bat"))
	assert.Equal(t, "a\n", w.readFile("tool", "lib/a.bat"), "no attribute reaches into a submodule")
}

func TestSkippedSubmoduleIsRemembered(t *testing.T) {
	for _, source := range []string{"git", "registry"} {
		t.Run(source, func(t *testing.T) {
			w := newWorld(t)
			w.repo("tool").AddSubmodule(t, "docs/theme", "../private.git", strings.Repeat("1", 40))
			w.publish("tool 1.0.0")
			add := byName("tool")
			if source == "git" {
				add = w.byURL("tool", "")
			}
			assert.ErrorContains(t, w.refused(add, install.ErrFetch), `the submodule "docs/theme"`)

			add.Add[0].SkipSubmodules = registry.NewPathSet("./docs/theme/")
			assert.Contains(t, w.run(add).Notes, "tool goes without 1 submodule: docs/theme")
			w.publish("tool 1.1.0")
			w.run(request{UpdateAll: true})
			w.run(request{Repair: []string{"tool"}})
			w.has("tool 1.1.0")

			exported, err := install.Export(t.Context(), w.inventory)
			require.NoError(t, err)
			text, err := json.Marshal(exported)
			require.NoError(t, err)
			assert.Contains(t, string(text), `"skipSubmodules":["docs/theme"]`)
			lock, err := install.ParseLockFile(text)
			require.NoError(t, err)
			w.open(filepath.Join(t.TempDir(), "other"))
			w.run(lock.Request())
			assert.Equal(t, []string{"docs/theme"}, w.get("tool").SkipSubmodules.Paths())
		})
	}
}

func TestInstallingAgainChangesWhatIsSkipped(t *testing.T) {
	w := newWorld(t)
	w.repo("tool").AddSubmodule(t, "lib", "../lib.git", w.repo("lib").Commit(t, map[string]string{"a": "a"}))
	w.publish("tool 1.0.0")
	w.run(byName("tool"))

	w.run(request{Add: []install.Spec{{Name: "tool", SkipSubmodules: registry.NewPathSet("lib")}}})
	assert.NoFileExists(t, filepath.Join(w.get("tool").Dir, "lib", "a"))
	w.run(byName("tool"))
	assert.Equal(t, "a", w.readFile("tool", "lib/a"))
	w.run(request{Rollback: []string{"tool"}})
	assert.NoFileExists(t, filepath.Join(w.get("tool").Dir, "lib", "a"))
}

func TestVerifyFlagsAPointerThatTheReleaseInstalled(t *testing.T) {
	w := newWorld(t)
	pointer := "version https://git-lfs.github.com/spec/v1\noid sha256:" + strings.Repeat("0", 64) + "\nsize 1\n"
	w.repo("tool").Commit(t, map[string]string{"data": pointer})
	w.publish("tool 1.0.0")
	w.run(byName("tool"))
	assert.True(t, w.verify(w.get("tool")).OK, "without filter=lfs, a clone has the pointer too")

	manifest := filepath.Join(w.get("tool").Dir, "..", "manifest.json")
	text, err := os.ReadFile(manifest)
	require.NoError(t, err)
	asReleased := strings.Replace(string(text), `,"converted":true`, "", 1)
	require.NoError(t, os.WriteFile(manifest, []byte(asReleased), 0o600))
	report := w.verify(w.get("tool"))
	assert.False(t, report.OK)
	assert.Equal(t, "it has a Git LFS pointer in place of data", report.Error)
}
