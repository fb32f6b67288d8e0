//go:build unix

package install_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/sandbox"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func TestASetupRunsInItsFinalFolderAndWhatItMadeIsRemovedWithIt(t *testing.T) {
	w := newWorld(t)
	w.commitScripted("tool 1.0.0", "pwd -P >where; mkdir -p ro/deep; echo x >ro/deep/f; chmod -R a-w ro; echo built")
	u := &user{}
	plan := w.runWith(accepting(w.byURL("tool", "")), u)

	assert.Equal(t, "sh setup.sh", plan.Steps[0].Setup.String())
	assert.Equal(t, install.Event{Kind: install.SetupFinished, Package: "tool"}, u.events[len(u.events)-1])
	dir, err := filepath.EvalSymlinks(w.get("tool").Dir)
	require.NoError(t, err)
	where, err := os.ReadFile(filepath.Join(dir, "where"))
	require.NoError(t, err)
	assert.Equal(t, dir+"\n", string(where))

	assert.Empty(t, w.run(request{Remove: []string{"tool"}}).Notes, "nothing is kept as the package's own")
	assert.Empty(t, w.state().folders)
	assert.Empty(t, w.setupLogs())
}

func TestAFailedSetupChangesNothingAndKeepsItsLog(t *testing.T) {
	w := newWorld(t)
	w.choose("tool", registry.Choices{Unconfine: true}) // as on a system that cannot confine
	for script, want := range map[string]struct {
		kind error
		text string
	}{
		"mkdir ro; touch ro/f; chmod 0 ro; echo out of ink; exit 3": {install.ErrSetup, "out of ink"},
		"echo >>Headerfile.json":                                    {install.ErrBadPackage, "changed Headerfile.json"},
		"echo {} >../record.json":                                   {install.ErrBadPackage, "changed ../record.json"},
		"rm ../uncommitted":                                         {install.ErrBadPackage, "changed ../uncommitted"},
		"echo {} >../manifest.json":                                 {install.ErrBadPackage, "changed ../manifest.json"},
	} {
		w.commitScripted("tool 1.0.0", script)
		require.ErrorContains(t, w.refused(accepting(w.byURL("tool", "")), want.kind), want.text, script)
	}
	w.commitCommand("tool 1.0.0", fields{"setup": [][]string{{"true"}}, "cmd1": "bin/never"}, nil)
	require.ErrorContains(t, w.refused(accepting(w.byURL("tool", "")), install.ErrBadPackage), "bin/never")

	assert.Len(t, w.setupLogs(), 6)
	assert.NoDirExists(t, filepath.Join(w.inventory.Home(), "kept"))
}

func TestASetupIsConfinedToItsFolderAndACacheThatGoesWithThePackage(t *testing.T) {
	if support := sandbox.Probe(); !support.Enforced {
		t.Skip(support.Reason)
	}
	w := newWorld(t)
	cache := home.Dir(w.inventory.Home()).SetupCache("tool")
	w.commitScripted("tool 1.0.0", "echo {} >../record.json")
	err := w.refused(accepting(w.byURL("tool", "")), install.ErrSetup)
	require.ErrorContains(t, err, "Permission denied")
	assert.Contains(t, fault.Hint(err), "`gce pkg permissions tool`")
	assert.NoDirExists(t, cache)

	w.commitScripted("tool 1.0.0", `touch "$XDG_CACHE_HOME/kept"`)
	w.run(accepting(w.byURL("tool", "")))
	assert.FileExists(t, filepath.Join(cache, "kept"))
	w.run(request{Remove: []string{"tool"}})
	assert.NoDirExists(t, cache)
}

func TestOnlyTheNewestSetupLogsAreKept(t *testing.T) {
	w := newWorld(t)
	var logs []string
	for i := range int64(60) {
		log, err := w.inventory.NewSetupLog(fmt.Sprint("tool", i))
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(log, nil, 0o600))
		require.NoError(t, os.Chtimes(log, time.Time{}, time.Unix(1e9+i, 0)))
		logs = append(logs, log)
	}
	assert.ElementsMatch(t, logs[10:], w.setupLogs())
}

func TestNothingIsDownloadedOrSetUpBeforeTheUserAgrees(t *testing.T) {
	w := newWorld(t)
	host := newFileHost(t)
	g := w.newGate("tool")
	g.open()
	w.commitCommand("tool 1.0.0", fields{"downloads": host.program("1"), "setup": [][]string{{"sh", "-c", g.script()}}}, nil)
	declined := errors.New("declined")
	decline := func(prompt string) {
		u := &user{on: func(call string) error { return map[string]error{prompt: declined}[call] }}
		_, err := install.Run(t.Context(), w.inventory, accepting(w.byURL("tool", "")), u)
		require.ErrorIs(t, err, declined)
	}

	decline("plan")
	_ = w.refused(w.byURL("tool", ""), install.ErrNoConsent)
	assert.Zero(t, host.requests.Load())
	decline("warnings")
	assert.Empty(t, g.arrivals())
	assert.Empty(t, w.state().folders)
}

func TestAMissingToolIsNamedBeforeAnythingIsFetched(t *testing.T) {
	w := newWorld(t)
	w.publish("tool 1.0.0", fields{"format": 2, "setup": [][]string{{"no-such-compiler"}}})
	dryRun := byName("tool")
	dryRun.DryRun = true

	for _, r := range []request{accepting(byName("tool")), dryRun} {
		require.ErrorContains(t, w.refused(r, install.ErrMissingTool), "no-such-compiler")
	}
	assert.Zero(t, w.git.Fetches())
}

func TestAnUpdateSkipsOnlyThePackagesThatCannotBeMade(t *testing.T) {
	w := newWorld(t)
	for _, name := range []string{"built", "failing", "gone", "toolless"} {
		w.commit(name + " 1.0.0")
		w.run(w.byURL(name, ""))
	}
	g := w.newGate("built")
	g.open()
	w.commitScripted("built 2.0.0", g.script())
	w.commitScripted("failing 2.0.0", "exit 1")
	w.commitCommand("gone 2.0.0", downloading([]fields{{"url": newFileHost(t).URL + "/a", "sha256": emptyHash}}), nil)
	w.commitCommand("toolless 2.0.0", fields{"setup": [][]string{{"no-such-compiler"}}}, nil)

	plan := w.run(accepting(updateAll))
	require.Equal(t, []string{"failing", "gone", "toolless"}, skipped(plan))
	for i, kind := range []error{install.ErrSetup, install.ErrFetch, install.ErrMissingTool} {
		require.ErrorIs(t, plan.Skipped[i].Err, kind)
	}
	w.has("built 2.0.0", "failing 1.0.0", "gone 1.0.0", "toolless 1.0.0")
	assert.Len(t, g.arrivals(), 1)
	assert.Len(t, w.state().folders, 5)
}

const emptyHash = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"

func TestOtherPackagesRunAndOtherChangesCommitDuringASetup(t *testing.T) {
	w := newWorld(t)
	g := w.newGate("slow")
	w.commitScripted("slow 1.0.0", "echo early >early\n"+g.script())
	w.commitCommand("other 1.0.0", nil, nil)
	wait := w.inBackground(t.Context(), accepting(w.byURL("slow", "")))
	g.await()

	w.run(w.byURL("other", ""))
	assert.Equal(t, "other 1.0.0", w.output("other"))
	unrecorded, err := w.inventory.Unrecorded(t.Context())
	require.NoError(t, err)
	assert.Empty(t, unrecorded)

	g.open()
	require.NoError(t, wait())
	w.has("other 1.0.0", "slow 1.0.0")
	assert.FileExists(t, filepath.Join(w.get("slow").Dir, "early"))
	assert.Len(t, g.arrivals(), 1, "the second plan builds nothing again")
	assert.Len(t, w.state().folders, 2)
}

func TestABuildThatTheNextPlanDoesWithoutIsDeleted(t *testing.T) {
	w := newWorld(t)
	w.commit("tool 1.0.0")
	w.run(w.byURL("tool", ""))
	g := w.newGate("tool")
	w.commitScripted("tool 2.0.0", g.script())
	wait := w.inBackground(t.Context(), accepting(updateAll))
	g.await()

	w.run(request{Remove: []string{"tool"}})
	g.open()
	require.NoError(t, wait())
	w.has()
	assert.Empty(t, w.state().folders)
}

func TestAnInterruptEndsASetupAndChangesNothing(t *testing.T) {
	w := newWorld(t)
	g := w.newGate("tool")
	w.commitScripted("tool 1.0.0", g.script())
	ctx, interrupt := context.WithCancel(t.Context())
	wait := w.inBackground(ctx, accepting(w.byURL("tool", "")))
	pid := g.await()

	interrupt()
	require.ErrorIs(t, wait(), context.Canceled)
	assert.True(t, hasEnded(pid))
	assert.Empty(t, w.state().folders)
}

func TestAKillDuringASetupLeavesTheOldVersionAndTheNextChangeClearsTheRest(t *testing.T) {
	w := newWorld(t)
	w.commitScripted("tool 1.0.0", "true")
	w.run(accepting(w.byURL("tool", "")))
	g := w.newGate("tool")
	before := w.state()
	w.commitScripted("tool 2.0.0", "mkdir ro; touch ro/f; chmod a-w ro\n"+g.script())

	update := w.gce("pkg", "update", "--yes", "tool")
	require.NoError(t, update.Start())
	pid := g.await()
	require.NoError(t, update.Process.Kill())
	require.Error(t, update.Wait())
	assert.Equal(t, "tool 1.0.0", w.output("tool"))
	require.Greater(t, len(w.state().folders), len(before.folders))

	assert.Empty(t, w.run(request{}).Notes)
	eventually(t, func() bool { return hasEnded(pid) })
	assert.Equal(t, before, w.state())
	assert.NoDirExists(t, filepath.Join(w.inventory.Home(), "kept"))
}
