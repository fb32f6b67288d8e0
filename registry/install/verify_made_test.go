package install_test

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry/install"
)

// environmentScript makes a folder of many files, builds one more, and changes and deletes one of the commit's.
const environmentScript = `set -e
mkdir -p env/lib/__pycache__
for n in 1 2 3 4 5 6 7 8 9 10 11 12; do echo $n > env/lib/$n.py; done
echo compiled > env/lib/__pycache__/1.pyc
echo built > built
echo resolved >> deps.lock
rm scratch
`

func TestVerifyTellsTheCommitFromDownloadsAndSetup(t *testing.T) {
	gcetest.Need(t, "sh")
	w := newWorld(t)
	content := []byte("a release\n")
	releases := httptest.NewServer(http.HandlerFunc(func(out http.ResponseWriter, _ *http.Request) { _, _ = out.Write(content) }))
	t.Cleanup(releases.Close)
	makes := fields{
		"format":    2,
		"downloads": []fields{{"url": releases.URL + "/binary", "sha256": fmt.Sprintf("%x", sha256.Sum256(content))}},
		"setup":     [][]string{{"sh", "make.sh"}},
	}
	w.repo("tool").Commit(t, map[string]string{"make.sh": environmentScript, "deps.lock": "", "scratch": ""})
	w.publish("tool 1.0.0", makes)
	first := byName("tool")
	first.Accept = []install.ConsentKind{install.ConsentSetup}
	w.run(first)

	dir := w.get("tool").Dir
	write := func(path string) { require.NoError(t, os.WriteFile(filepath.Join(dir, path), []byte("edited"), 0o600)) }
	write("env/lib/__pycache__/1.pyc")
	write("env/lib/__pycache__/2.pyc")
	report := w.verify(w.get("tool"))
	assert.True(t, report.OK, "%+v", report)
	assert.Empty(t, report.Added)
	assert.Equal(t, install.FileCounts{Commit: 4, Download: 1, Setup: 14}, report.Files)

	for _, path := range []string{"Manfile", "binary", "built", "deps.lock"} {
		write(path)
	}
	require.NoError(t, os.RemoveAll(filepath.Join(dir, "env")))
	report = w.verify(w.get("tool"))
	assert.False(t, report.OK)
	assert.Equal(t, []string{"Manfile", "binary", "built", "deps.lock"}, report.Modified)
	assert.Equal(t, []string{"env/"}, report.Missing)
	assert.Equal(t, labels{"binary": "download", "built": "setup", "deps.lock": "setup", "env/": "setup"}, report.MadeBy)

	// A repair needs neither consent nor the server.
	releases.Close()
	w.run(request{Repair: []string{"tool"}})
	assert.True(t, w.verify(w.get("tool")).OK)

	// Of a version that goes, only what was written after its set-up is named and kept.
	dir = w.get("tool").Dir
	write("env/lib/mine")
	w.publish("tool 1.1.0", makes)
	assert.Equal(t, []string{"env/lib/mine"}, w.run(updateAll).Steps[0].LeftBehind)
	w.run(request{Remove: []string{"tool"}})
	kept, err := filepath.Glob(filepath.Join(w.inventory.Home(), "kept", "tool@"+filepath.Base(filepath.Dir(dir)), "files", "*", "*", "*"))
	require.NoError(t, err)
	require.Len(t, kept, 1)
	assert.Equal(t, "mine", filepath.Base(kept[0]))
}
