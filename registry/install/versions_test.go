package install_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
)

func TestARangeIsKeptUntilItIsMoved(t *testing.T) {
	w := newWorld(t)
	w.publishAll("a 1.0.0", "a 2.0.0")
	w.run(byName("a@^1"))
	w.has("a 1.0.0")
	w.publish("a 1.1.0")

	before := w.state()
	assert.Empty(t, w.run(byName("A@^1")).Steps)
	assert.Len(t, w.run(request{UpdateAll: true, DryRun: true}).Steps, 1)
	assert.Equal(t, before, w.state())

	w.run(updateAll)
	w.has("a 1.1.0")
	for _, move := range [][2]string{{"a@^2", "a 2.0.0"}, {"a@1.0.0", "a 1.0.0"}, {"a", "a 2.0.0"}} {
		w.run(byName(move[0]))
		w.has(move[1])
	}
	assert.ErrorContains(t, w.refused(byName("a@^3"), install.ErrUnsolvable), "you asked for a ^3")
}

func TestARefIsKeptUntilItIsMoved(t *testing.T) {
	w := newWorld(t)
	first := w.commit("a 1.0.0").Commit
	w.commit("a 1.1.0")
	w.repo("a").Git(t, "tag", "--annotate", "--message=Release", "v1.1")
	w.repo("a").Git(t, "push", "--quiet", "--tags")
	w.commit("a 2.0.0")
	for _, move := range [][2]string{{first, "a 1.0.0"}, {"v1.1", "a 1.1.0"}, {first[:10], "a 1.0.0"}, {"", "a 2.0.0"}} {
		w.run(w.byURL("a", move[0]))
		plan := w.run(updateAll)
		assert.Empty(t, plan.Steps, move[0])
		assert.Empty(t, plan.Skipped, move[0])
		w.has(move[1])
	}
}

func TestBadRequests(t *testing.T) {
	w := newWorld(t)
	w.publish("a 1.0.0")
	w.run(byName("a"))
	for _, r := range []request{
		byName("a@soon"), byName("a/b"), byName("a@^1", "a@^2"), {Add: byName("a").Add, Remove: []string{"a"}},
		{Rollback: []string{"a"}}, {Variants: labels{"arch": "mips"}},
	} {
		_ = w.refused(r, install.ErrBadRequest)
	}
	_ = w.refused(byName("absent"), global.ErrNotFound)
	_ = w.refused(request{Update: []string{"absent"}}, registry.ErrNotFound)
}

func TestBackingOffFetchesOnlyWhatIsTaken(t *testing.T) {
	w := newWorld(t)
	w.publishAll("lib 1.0.0", "lib 2.0.0")
	w.publish("old 1.0.0", needs("lib ^1"))
	w.publish("app 1.0.0", needs("lib ^1"))
	w.publish("app 2.0.0", needs("lib ^2"))
	w.publish("app 3.0.0", needs("absent ^1"))
	w.publish("app 4.0.0", fields{"supportedPlatforms": []string{"android"}})
	plan := w.run(byName("app", "old"))
	w.has("app 1.0.0", "lib 1.0.0", "old 1.0.0")
	assert.Equal(t, 3, w.git.Fetches())
	assert.Equal(t, "lib", plan.Steps[0].Name)
	assert.Equal(t, []string{"app", "old"}, plan.Steps[0].NeededBy)
	assert.Contains(t, plan.Notes[0], "app is held at 1.0.0")

	err := w.refused(byName("app@^2"), install.ErrUnsolvable)
	require.ErrorContains(t, err, "app 2.0.0 needs lib ^2")
	require.ErrorContains(t, err, "old 1.0.0 needs lib ^1")
	require.ErrorContains(t, w.refused(byName("app@^3"), install.ErrUnsolvable), "app 3.0.0 needs absent ^1")
}

func TestACycleComesAndGoesAsOne(t *testing.T) {
	w := newWorld(t)
	w.publish("a 1.0.0", needs("b ^1"))
	w.publish("b 1.0.0", needs("c ^1"))
	w.publish("c 1.0.0", needs("a ^1", "b ^1"))
	w.run(byName("a"))
	w.has("a 1.0.0", "b 1.0.0", "c 1.0.0")
	_ = w.refused(request{Remove: []string{"c"}}, registry.ErrNeeded)
	w.run(request{Remove: []string{"a"}})
	w.has()
	assert.Empty(t, w.state().folders)
}

func TestWhatCameAlongGoesWithItsLastUser(t *testing.T) {
	w := newWorld(t)
	w.publishAll("lib 1.0.0", "kept 1.0.0")
	w.publish("a 1.0.0", needs("lib ^1", "kept ^1"))
	w.publish("b 1.0.0", needs("lib ^1"))
	w.run(byName("a", "b"))
	assert.False(t, w.get("kept").Explicit)
	assert.Equal(t, install.Adjust, w.run(byName("kept")).Steps[0].Action)
	assert.True(t, w.get("kept").Explicit)

	err := w.refused(request{Remove: []string{"lib"}}, registry.ErrNeeded)
	require.EqualError(t, err, "lib is needed by a and b")
	assert.Contains(t, fault.Hint(err), "gce pkg remove lib a b")

	w.run(request{Remove: []string{"a"}})
	w.has("b 1.0.0", "kept 1.0.0", "lib 1.0.0")
	w.publish("b 2.0.0")
	w.run(updateAll)
	w.has("b 2.0.0", "kept 1.0.0")
}

func TestPreReleasesAreTakenOnlyOnRequest(t *testing.T) {
	w := newWorld(t)
	w.publishAll("a 1.0.0", "a 2.0.0-rc.1", "young 0.1.0-rc.1")
	w.run(byName("a", "young"))
	w.run(updateAll)
	w.has("a 1.0.0", "young 0.1.0-rc.1")
	w.run(byName("a@^2.0.0-rc.1"))
	for _, next := range []string{"a 2.0.0-rc.2", "a 2.0.0"} {
		w.publish(next)
		w.run(updateAll)
		w.has(next, "young 0.1.0-rc.1")
	}
	w.publish("a 2.1.0-rc.1")
	assert.Empty(t, w.run(updateAll).Steps)
}

func TestAYankedVersionStaysButNeverArrives(t *testing.T) {
	w := newWorld(t)
	w.publishAll("a 1.0.0", "a 1.1.0", "a 1.2.0")
	require.NoError(t, w.acme.Yank(t.Context(), "a", "1.2.0", true))
	require.ErrorContains(t, w.refused(byName("a@1.2.0"), install.ErrUnsolvable), "a 1.2.0 is yanked")
	w.run(byName("a"))

	require.NoError(t, w.acme.Yank(t.Context(), "a", "1.1.0", true))
	plan := w.run(updateAll)
	assert.Equal(t, []string{"a stays at 1.1.0, which its author has yanked"}, plan.Notes)
	assert.True(t, plan.HoldsBack)
	w.has("a 1.1.0")
}

func TestAnUpdateSaysThatTheRegistryLacksTheInstalledRelease(t *testing.T) {
	w := newWorld(t)
	first := w.commit("a 1.0.0")
	w.release(first)
	w.publish("a 1.1.0")
	w.run(byName("a"))
	expectNote := func(why string) {
		plan := w.run(updateAll)
		require.Len(t, plan.Notes, 1, why)
		assert.Contains(t, plan.Notes[0], "a stays at 1.1.0, a release that the registry "+w.api.URL+" no longer has", why)
		assert.True(t, plan.HoldsBack, why)
		freshness, err := install.CheckFreshness(t.Context(), w.inventory, 0)
		require.NoError(t, err)
		assert.Contains(t, freshness[0].Problem, "no longer has this release of a", why)
	}

	_, err := global.RemoveRegistry(w.inventory.Home(), "main")
	require.NoError(t, err)
	w.newRegistry("restored")
	assert.Equal(t, []string{"a"}, skipped(w.run(updateAll)), "the whole package is lost")
	w.release(first)
	expectNote("lost")
	w.publish("a 1.1.0", fields{"desc": "Another commit"})
	expectNote("published again from another commit")

	w.publish("a 1.2.0")
	assert.Empty(t, w.run(updateAll).Notes)
	w.has("a 1.2.0")
}

func TestAPublishedHeaderfileMustBeTheCommits(t *testing.T) {
	w := newWorld(t)
	honest := w.commit("a 1.0.0")
	w.release(honest)
	claimed := honest
	claimed.Headerfile = bytes.Replace(honest.Headerfile, []byte("1.0.0"), []byte("1.1.0"), 1)
	w.release(claimed)
	require.ErrorContains(t, w.refused(byName("a"), install.ErrBadPackage), "another Headerfile than the one published as 1.1.0")

	// Having that commit already must not let the claim pass.
	w.run(byName("a@1.0.0"))
	_ = w.refused(byName("a@1.1.0"), install.ErrBadPackage)
}

func TestANamesakeInAnEarlierRegistryIsNoUpdate(t *testing.T) {
	w := newWorld(t)
	w.publishAll("a 1.0.0", "moved 1.0.0")
	w.run(byName("a", "moved"))
	w.newRegistry("earlier")
	w.repos["a"] = w.git.Repo(t, "another")
	w.publishAll("a 2.0.0", "moved 2.0.0")

	assert.Empty(t, skipped(w.run(updateAll)))
	w.has("a 1.0.0", "moved 1.0.0") // each keeps to its own registry while that is on the list

	_, err := global.RemoveRegistry(w.inventory.Home(), "main")
	require.NoError(t, err)
	plan := w.run(updateAll)
	require.Equal(t, []string{"a"}, skipped(plan))
	require.ErrorIs(t, plan.Skipped[0].Err, registry.ErrConflict)
	w.has("a 1.0.0", "moved 2.0.0")
	_ = w.refused(byName("a@^2"), registry.ErrConflict)
}
