package install_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry/install"
)

// pushRef points a ref of the repository "a" at its last commit.
func (w *world) pushRef(name string) {
	w.repo("a").Git(w.t, "push", "--quiet", "--force", "origin", "HEAD:"+name)
}

// importShortPin installs the package "a" as an earlier release has recorded it.
func (w *world) importShortPin(ref, commit string) {
	locked := install.LockedPackage{Name: "a", Version: "1.0.0", Source: "git", Explicit: true}
	locked.Repo = w.repo("a").URL
	locked.Commit = commit
	locked.Ref = ref
	w.run(install.LockFile{Packages: []install.LockedPackage{locked}}.Request())
}

func TestLaterBranchDoesNotCaptureATagPin(t *testing.T) {
	w := newWorld(t)
	first := w.commit("a 1.0.0")
	w.repo("a").Git(t, "tag", "--annotate", "--message=First", "v1")
	w.repo("a").Git(t, "push", "--quiet", "origin", "v1")
	w.run(w.byURL("a", "v1"))
	w.commit("a 2.0.0")
	w.pushRef("refs/heads/v1")

	assert.Empty(t, w.run(updateAll).Steps)
	assert.Empty(t, w.run(w.byURL("a", "v1")).Steps)
	w.importShortPin("v1", first.Commit)
	lock, err := install.Export(t.Context(), w.inventory)
	require.NoError(t, err)
	assert.Equal(t, "refs/tags/v1", lock.Packages[0].Ref)
	w.has("a 1.0.0")

	w.run(w.byURL("a", "refs/heads/v1"))
	w.has("a 2.0.0")
}

func TestTagDoesNotReplaceADeletedBranch(t *testing.T) {
	w := newWorld(t)
	w.commit("a 1.0.0")
	w.pushRef("refs/heads/next")
	w.run(w.byURL("a", "next"))
	assert.Equal(t, "refs/heads/next", w.get("a").Ref)
	w.commit("a 2.0.0")
	w.repo("a").Git(t, "push", "--quiet", "origin", ":refs/heads/next")
	w.pushRef("refs/tags/next")

	assert.Equal(t, []string{"a"}, skipped(w.run(updateAll)))
	w.has("a 1.0.0")
	w.run(w.byURL("a", "next"))
	assert.Equal(t, "refs/tags/next", w.get("a").Ref)
}

func TestShortPinBecomesExactWhenItMoves(t *testing.T) {
	w := newWorld(t)
	w.importShortPin("main", w.commit("a 1.0.0").Commit)
	assert.Empty(t, w.run(updateAll).Steps)
	assert.Empty(t, w.run(w.byURL("a", "main")).Steps)

	w.commit("a 2.0.0")
	w.run(updateAll)
	w.has("a 2.0.0")
	assert.Equal(t, "refs/heads/main", w.get("a").Ref)
}

func TestShortPinStaysWithTheTagOfItsCommit(t *testing.T) {
	w := newWorld(t)
	w.importShortPin("v1", w.commit("a 1.0.0").Commit)
	w.pushRef("refs/tags/v1")
	w.commit("a 2.0.0")
	w.pushRef("refs/heads/v1")

	plan := w.run(updateAll)
	assert.Empty(t, plan.Steps)
	require.Len(t, plan.Notes, 1)
	assert.Contains(t, plan.Notes[0], "--ref refs/heads/v1 or --ref refs/tags/v1")
	assert.Empty(t, w.run(w.byURL("a", "v1")).Steps)
}

func TestAbbreviatedCommitIsPinnedAsWritten(t *testing.T) {
	w := newWorld(t)
	abbreviation := w.commit("a 1.0.0").Commit[:10]
	w.commit("a 2.0.0")
	w.run(w.byURL("a", abbreviation))
	assert.Equal(t, abbreviation, w.get("a").Ref)
	assert.Empty(t, w.run(updateAll).Steps)
	w.has("a 1.0.0")
}
