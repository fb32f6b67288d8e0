//go:build unix

package main

import (
	"testing"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// signedReleases defines sign, which publishes a version of the package "tool".
const signedReleases = docPush + `
sign() { push tool "$1" "$2" && gce pkg publish tool --sign key; }
ssh-keygen -q -t ed25519 -N '' -C author -f key && gce pkg new tool --lang sh &&
export GCE_REGISTRY=http://127.0.0.1:7421 GCE_TOKEN=$(gce registry token add acme)`

// TestDocsARestoredChainIsRebuilt does what the operators' guide says of signed releases that a restore has lost.
func TestDocsARestoredChainIsRebuilt(t *testing.T) {
	t.Parallel()
	gcetest.Need(t, "ssh-keygen")
	sh := newDocShell(t, docWalk{repositories: []string{"tool"}})
	sh.must("gce registry serve &")
	sh.must(signedReleases)
	sh.must(`sign 1.0.0 "\"signers\": [\"$(cat key.pub)\"]," && gce registry copy "$GCE_HOME/registry.db" backup.db`)
	sh.must("sign 1.1.0 && gce pkg install tool")

	// The restored registry takes the lost one's address, which the installed package has on record.
	sh.must(`kill $! && wait $! && export GCE_DB=backup.db
		gce registry serve --addr "${GCE_REGISTRY#http://}" > restored.log 2>&1 &
		until grep -q 'serving a' restored.log; do kill -0 $! && sleep 0.05 || break; done`)
	sh.must("gce pkg update tool 2>&1 | grep 'stays at 1.1.0, a release that the registry .* no longer has'")
	sh.must("gce pkg update tool --yes && gce pkg list | grep 1.1.0")

	sh.must("gce pkg publish tool --sign key && sign 1.2.0 && gce pkg update tool")
	sh.must("gce pkg list | grep 1.2.0")

	sh.must("gce registry transfer tool acme 2>&1 | grep 'tool starts a new chain of signatures'")
}
