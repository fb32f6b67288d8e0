package gitrepo

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

func TestDigestKeepsItsPublishedForm(t *testing.T) {
	t.Parallel()
	const attributes = "* text eol=crlf\n"
	submodule := strings.Repeat("a", 40)
	repo := gittest.New(t).Repo(t, "tools")
	repo.Commit(t, map[string]string{".gitattributes": attributes, "tool/run": "echo\n", "tool.txt": "../tool.txt"})
	blob := repo.Git(t, "rev-parse", "HEAD:tool.txt")
	repo.Git(t, "update-index", "--chmod=+x", "tool/run")
	repo.Git(t, "update-index", "--add", "--cacheinfo", "120000,"+strings.TrimSpace(blob)+",tool/link")
	repo.Git(t, "update-index", "--add", "--cacheinfo", "160000,"+submodule+",tool/vendor")
	repo.Git(t, "commit", "-m", "Add every kind of entry")

	sum := func(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }
	want := sum("file " + sum(attributes) + " .gitattributes\x00" +
		"folder - tool\x00" +
		"file " + sum("../tool.txt") + " tool.txt\x00" +
		"link " + sum("../tool.txt") + " tool/link\x00" +
		"executable " + sum("echo\n") + " tool/run\x00" +
		"submodule " + submodule + " tool/vendor\x00")

	checkout := fetch(t, repo.Dir, Request{})
	before, err := checkout.Digest(t.Context())
	require.NoError(t, err)
	assert.Equal(t, want, before)

	checkout.SkipSubmodules([]string{"tool/vendor"})
	_, err = checkout.Extract(t.Context(), "tool", filepath.Join(t.TempDir(), "tool"))
	require.NoError(t, err)
	after, err := checkout.Digest(t.Context())
	require.NoError(t, err)
	assert.Equal(t, want, after)
}
