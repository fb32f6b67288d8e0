package install_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry/install"
)

// commitTool commits a script that is named like its repository, and no Headerfile.
func (w *world) commitTool(version string) string {
	return w.repo("tool").Commit(w.t, map[string]string{"tool": "#!/bin/sh\necho " + version, "VERSION": version})
}

func (w *world) export() string {
	lock, err := install.Export(w.t.Context(), w.inventory)
	require.NoError(w.t, err)
	text, err := json.MarshalIndent(lock, "", " ")
	require.NoError(w.t, err)
	return string(text)
}

func (w *world) importLock(text string) *install.Plan {
	lock, err := install.ParseLockFile([]byte(text))
	require.NoError(w.t, err)
	return w.run(lock.Request())
}

func TestCommitWithoutHeaderfileIsAPackageLikeAnyOther(t *testing.T) {
	w := newWorld(t)
	w.commitTool("1.0.0")
	plan := w.run(w.byURL("tool", ""))
	assert.Contains(t, plan.Notes, "tool has no Headerfile, so it gets one that gce has worked out, which runs tool")
	assert.True(t, w.verify(w.get("tool")).OK)
	assert.Empty(t, w.verify(w.get("tool")).Added)
	assert.Empty(t, w.run(w.byURL("tool", "")).Steps)

	w.commitTool("1.1.0")
	plan = w.run(updateAll)
	assert.Equal(t, "1.1.0", w.get("tool").Version)
	assert.Empty(t, plan.Steps[0].LeftBehind)

	require.NoError(t, os.RemoveAll(w.get("tool").Previous.Dir))
	w.run(request{Rollback: []string{"tool"}})
	assert.Equal(t, "1.0.0", w.get("tool").Version)
	assert.True(t, w.verify(w.get("tool")).OK)

	w.commit("tool 2.0.0")
	assert.Empty(t, w.run(updateAll).Notes)
	w.has("tool 2.0.0")
	assert.Empty(t, w.run(request{Remove: []string{"tool"}}).Notes, "no file counts as the package's own")
}

func TestImportAndRepairUseTheRecordedHeaderfile(t *testing.T) {
	w := newWorld(t)
	w.commit("plain 1.0.0")
	w.run(w.byURL("plain", ""))
	assert.Contains(t, w.export(), `"lockfileVersion": 1`)
	assert.NotContains(t, w.export(), `"headerfile"`)

	w.commitTool("1.0.0")
	w.run(w.byURL("tool", ""))
	assert.Contains(t, w.export(), `"lockfileVersion": 2`)
	assert.Empty(t, w.importLock(w.export()).Steps)

	// Another release of gce might have worked this one out.
	lock := strings.Replace(w.export(), "Runs tool", "As recorded", 1)
	hasRecorded := func() {
		h, err := w.get("tool").Load()
		require.NoError(t, err)
		assert.Equal(t, "As recorded", h.Desc)
		assert.Equal(t, lock, w.export())
		assert.True(t, w.verify(w.get("tool")).OK)
	}
	w.importLock(lock)
	hasRecorded()

	w.open(filepath.Join(t.TempDir(), "other"))
	w.importLock(lock)
	hasRecorded()

	require.NoError(t, os.Remove(filepath.Join(w.get("tool").Dir, headerfile.FileName)))
	assert.Equal(t, []string{headerfile.FileName}, w.verify(w.get("tool")).Missing)
	w.run(request{Repair: []string{"tool"}})
	hasRecorded()

	_, err := install.ParseLockFile([]byte(strings.Replace(lock, `"command"`, `"other"`, 1)))
	require.ErrorIs(t, err, install.ErrBadRequest)
	assert.ErrorContains(t, err, `"headerfile" is not valid`)
}

func TestProgramsThatAreLeftOutAreNamed(t *testing.T) {
	w := newWorld(t)
	w.repo("tool").Commit(t, map[string]string{"tool": "#!/bin/sh\n", "other": "#!/bin/sh\n"})
	assert.Contains(t, w.run(w.byURL("tool", "")).Notes, "tool has other programs, which are not commands: other")
}

func TestPublishedCommitGetsNoHeaderfile(t *testing.T) {
	w := newWorld(t)
	release := w.commit("other 1.0.0", fields{"name": "tool", "repo": w.repo("tool").URL})
	release.Commit = w.commitTool("1.0.0")
	w.release(release)
	err := w.refused(byName("tool"), install.ErrBadPackage)
	assert.True(t, strings.HasSuffix(err.Error(), "has no Headerfile.json"), err)
}

func TestEveryCommandIsCheckedForLFS(t *testing.T) {
	w := newWorld(t)
	pointer := "version https://git-lfs.github.com/spec/v1\noid sha256:" + strings.Repeat("0", 64) + "\nsize 1\n"
	w.repo("tool").Commit(t, map[string]string{"bin/a": "#!/bin/sh\n", "bin/b": pointer})
	err := w.refused(w.byURL("tool", ""), install.ErrBadPackage)
	assert.ErrorContains(t, err, "its entry point b is a Git LFS pointer")
}
