package gitrepo

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

func TestFindRefsTellsABranchFromATag(t *testing.T) {
	repo := gittest.New(t).Repo(t, "tool")
	tagged := repo.Commit(t, map[string]string{"v": "tagged"})
	repo.Git(t, "tag", "--message=First", "v1")
	head := repo.Commit(t, map[string]string{"v": "head"})
	repo.Git(t, "push", "--tags", "origin", "HEAD:refs/heads/v1")

	check := func(t *testing.T) {
		t.Helper()
		for _, url := range []string{repo.URL, repo.Bare} {
			for short, want := range map[string][]Ref{
				"v1":       {{Name: "refs/heads/v1", Commit: head}, {Name: "refs/tags/v1", Commit: tagged}},
				"main":     {{Name: "refs/heads/main", Commit: head}},
				"missing":  nil,
				tagged[:8]: nil,
			} {
				found, err := FindRefs(t.Context(), parse(t, url), short)
				require.NoError(t, err)
				assert.Equal(t, want, found, "%s in %s", short, url)
			}
		}
	}
	t.Run("with git", check)
	t.Run("without git", func(t *testing.T) {
		t.Setenv("PATH", t.TempDir())
		check(t)
	})
}
