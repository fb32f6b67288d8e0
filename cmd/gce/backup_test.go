//go:build unix

package main

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry"
)

// backupLoad publishes, updates and runs the package "busy" until the file "stop" appears.
// The package "steady" has data, and a lock on a version that is no longer on record.
const backupLoad = `
release() (
	cd "$1" && sed -i.old "s|\"version\": \"[^\"]*|\"version\": \"$2|" Headerfile.json && rm *.old &&
	git add . && git commit -qm "$2" && git push -q "https://example.com/acme/$1" main && gce pkg publish
)
start() {
	gce pkg new "$1" --lang sh && git -C "$1" init -q &&
	sed -i.old "s|\"repo\": \"|&https://example.com/acme/$1|" "$1/Headerfile.json" &&
	release "$1" 1.0.0 && gce pkg install "$1"
}
repeat() { until [ -e stop ]; do "$@" >>load.log 2>&1 || return; done; }
publish() { n=$((n + 1)) && release busy "1.$n.0" && gce pkg update busy; }

gce registry add main http://127.0.0.1:7421 && gce registry token add acme | gce registry login main &&
gce key add editor --role read && start busy && start steady && gce pkg lock steady &&
release steady 2.0.0 && gce pkg update steady && release steady 3.0.0 && gce pkg update steady &&
mkdir -p "$GCE_HOME/data/steady" && echo kept > "$GCE_HOME/data/steady/notes" &&
{ repeat publish & publisher=$!; repeat gce pkg run busy & runner=$!; }`

// TestDocsBackupUnderLoad types the guides' lines for a backup while packages are
// published, updated and run. It then loses the package folder, and types those for a restore.
func TestDocsBackupUnderLoad(t *testing.T) {
	t.Parallel()
	gcetest.Need(t, "curl")
	sh := newDocShell(t, docWalk{repositories: []string{"busy", "steady"}})
	elsewhere := t.TempDir()
	dir, _ := sh.run(`printf %s "$GCE_HOME"`)
	inventory, err := registry.Open(t.Context(), dir)
	require.NoError(t, err)
	require.NoError(t, inventory.Init(t.Context(), elsewhere, filepath.Join(elsewhere, "cache")))
	require.NoError(t, inventory.Close())
	sh.must("gce registry serve &")
	sh.must("server=$!")
	sh.must(backupLoad)

	const backups = 3
	backUp := docLines(t, "docs/users.md", "gce backup")
	backUpRegistry := docLines(t, "docs/operators.md", "DB=")
	for i := range backups {
		sh.must(fmt.Sprintf("mkdir %d && (cd %[1]d && %s && %s)", i, backUp, backUpRegistry))
	}
	sh.must("touch stop && wait $publisher && wait $runner || { cat load.log; false; }")
	sh.must("kill $server && wait $server && rm -r '" + elsewhere + "'")

	restore := docLines(t, "docs/users.md", "DIR=")
	restoreRegistry := docLines(t, "docs/operators.md", "gce registry copy backup.db")
	for i := range backups {
		sh.must(fmt.Sprintf(`rm -rf "$GCE_HOME.old" && (cd %d && %s && %s)`, i, restore, restoreRegistry))
		sh.must(`gce pkg run busy && gce pkg rollback steady && gce pkg run steady && gce pkg verify`)
		sh.must(`grep -rq '"version": "1.0.0"' $(grep -rl '"name": "steady"' "$GCE_HOME/packages")`)
		sh.must(`grep -q kept "$GCE_HOME/data/steady/notes" && gce key list | grep editor && gce registry list | grep main`)
		sh.must(fmt.Sprintf("gce registry token list | grep acme && gce registry copy %d/restored.db %[1]d/again.db | grep '2 packages'", i))
		assert.NoDirExists(t, elsewhere)
	}
}

// docLines returns the commands of the page's block that starts with prefix, as one line for a shell.
func docLines(t *testing.T, name, prefix string) string {
	t.Helper()
	for _, page := range docPages(t) {
		for _, block := range page.blocks {
			var lines []string
			for _, command := range block.commands() {
				lines = append(lines, command.line)
			}
			script := strings.Join(lines, " && ")
			if page.name == name && strings.HasPrefix(script, prefix) {
				return script
			}
		}
	}
	require.Failf(t, "no such block", "%s has none that starts with %q", name, prefix)
	return ""
}
