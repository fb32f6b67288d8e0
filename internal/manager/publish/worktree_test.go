package publish_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

// maintain leaves the objects in the loose-*.pack files of git maintenance.
func (a *author) maintain() {
	a.git("maintenance", "run", "--task=loose-objects")
	a.git("prune-packed")
}

// cloneWith moves the author to a new clone.
func (a *author) cloneWith(options ...string) string {
	clone := filepath.Join(a.TempDir(), "clone")
	a.git("-C", a.repo.Bare, "config", "uploadpack.allowFilter", "true")
	a.git(append([]string{"clone", "-q", a.repo.URL, clone}, options...)...)
	a.dir = filepath.Join(clone, subfolder)
	return clone
}

// addSubmodule pushes a submodule "vendor" in the package's folder, with the script fast.sh.
func (a *author) addSubmodule() {
	vendor := gittest.New(a.T).Repo(a.T, "vendor")
	vendor.Commit(a.T, map[string]string{"fast.sh": "echo fast\n"})
	a.git("submodule", "add", "-q", vendor.URL, subfolder+"/vendor")
	a.needs("vendor/fast.sh")
}

// addLFSEntryPoint pushes the pointer of an entry point, and has its content in the work tree.
func (a *author) addLFSEntryPoint() {
	const content = "echo big\n"
	server := gittest.NewLFS(a.T, "", "")
	a.write("../../.lfsconfig", server.Config())
	a.write(".gitattributes", "big.sh filter=lfs -text\n")
	a.write("big.sh", server.Add(content))
	a.needs("big.sh")
	a.write("big.sh", content)
}

func (a *author) commitInSubmodule() {
	a.git("-C", filepath.Join(a.dir, "vendor"), "commit", "-q", "--allow-empty", "-m", "Move on")
}

func TestPublishableWithGit(t *testing.T) {
	t.Parallel()
	for name, arrange := range map[string]func(*author){
		"after maintenance": (*author).maintain,
		"a partial clone":   func(a *author) { a.cloneWith("--filter=blob:none") },
		"a sparse partial clone": func(a *author) {
			clone := a.cloneWith("--filter=blob:none", "--sparse")
			a.git("-C", clone, "sparse-checkout", "set", "--no-cone", "/*", "!lib/")
		},
		"a sparse index": func(a *author) { a.git("sparse-checkout", "set", "--cone", "--sparse-index", subfolder) },
		"an expanded id": func(a *author) {
			a.write(".gitattributes", "id ident\n")
			a.push("id", "$Id$\n")
			a.cloneWith()
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a := newAuthor(t)
			arrange(a)
			a.mustPublish()
		})
	}
}

func TestUnreadableRepositorySuggestsGit(t *testing.T) {
	a := newAuthor(t)
	a.withoutGit = true
	require.NoError(t, os.Mkdir(filepath.Join(a.repo.Dir, ".git", "reftable"), 0o755))
	_, err := a.publish()
	assert.Contains(t, fault.Hint(err), "install git")
}

func TestFailureCarriesGitsReason(t *testing.T) {
	t.Parallel()
	a := newAuthor(t)
	a.write("../../.git/config", "[broken\n")
	_, err := a.publish()
	require.ErrorContains(t, err, "bad config line 1")
}

func TestEditsInASubmodule(t *testing.T) {
	bothWays(t, "edits", func(a *author) {
		a.addSubmodule()
		draft, err := a.prepare(false)
		require.NoError(a, err)
		assert.Empty(a, draft.Warnings)

		a.write("vendor/notes", "")
		draft, err = a.prepare(false)
		require.NoError(a, err)
		assert.Equal(a, []string{"users will not get what was never committed: vendor/notes"}, draft.Warnings)

		a.write("vendor/fast.sh", "echo edited\n")
		_, err = a.prepare(false)
		require.EqualError(a, err, "there are uncommitted edits to vendor/fast.sh")

		a.commitInSubmodule()
		_, err = a.prepare(false)
		require.EqualError(a, err, "there are uncommitted edits to vendor")
	})
}

func TestWhatAnInstallDeliversIsPublishable(t *testing.T) {
	for name, arrange := range map[string]func(*author){
		"an entry point in a submodule":       (*author).addSubmodule,
		"a submodule that is not checked out": func(a *author) { a.addSubmodule(); a.push("Headerfile.json", a.headerfile("")); a.cloneWith() },
		"an entry point in Git LFS":           (*author).addLFSEntryPoint,
		"files converted by eol":              func(a *author) { a.push(".gitattributes", "* text eol=crlf\n"); a.cloneWith() },
		"a link to elsewhere in the commit":   func(a *author) { a.link("LICENSE", "../../README"); a.push("lib/words", "hi\n") },
		"an entry point that is such a link":  func(a *author) { a.link("run.sh", "../../README"); a.needs("run.sh") },
	} {
		bothWays(t, name, func(a *author) {
			arrange(a)
			a.mustPublish()
		})
	}
}

func TestUnpushedSubmoduleIsNamed(t *testing.T) {
	bothWays(t, "unpushed", func(a *author) {
		a.addSubmodule()
		a.commitInSubmodule()
		a.push("lib/words", "hi\n")
		_, err := a.publish()
		require.ErrorContains(a, err, `the submodule "plugins/greeter/vendor" cannot be fetched`)
		assert.Contains(a, fault.Hint(err), "push the submodule's commit")
	})
}

func TestLinkOutOfTheCommitIsRefused(t *testing.T) {
	bothWays(t, "link", func(a *author) {
		outside := filepath.Join(a.TempDir(), "run.sh")
		require.NoError(a, os.WriteFile(outside, nil, 0o644))
		a.link("run.sh", outside)
		a.needs("run.sh")
		_, err := a.publish()
		require.ErrorContains(a, err, `would not install`)
		require.ErrorContains(a, err, `"run.sh" is a link to`)
	})
}

func TestSubmoduleThatInstallsLeaveOut(t *testing.T) {
	t.Parallel()
	a := newAuthor(t)
	a.addSubmodule()
	a.git("config", "--file=.gitmodules", "submodule."+subfolder+"/vendor.update", "none")
	a.push("lib/words", "hi\n")
	_, err := a.publish()
	require.ErrorContains(t, err, `"vendor/fast.sh" does not exist in the package`)

	a.push("Headerfile.json", a.headerfile(""))
	draft, err := a.publish()
	require.NoError(t, err)
	assert.Equal(t, []string{subfolder + "/vendor"}, draft.LeftOut)
}
