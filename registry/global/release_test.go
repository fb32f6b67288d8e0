package global_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry/global"
)

func TestReleaseCheck(t *testing.T) {
	t.Parallel()
	good := releaseOf("hello", "1.0.0", nil)
	with := func(field string, values ...string) (releases []global.Release) {
		for _, value := range values {
			r := good
			switch field {
			case "commit":
				r.Commit = value
			case "path":
				r.Path = value
			default:
				r = releaseOf("hello", "1.0.0", headerFields{field: value})
			}
			releases = append(releases, r)
		}
		return releases
	}
	for field, values := range map[string][]string{
		"name":    {"a/b"},
		"version": {"nightly"},
		"author":  {"<your_name>"},
		"repo":    {"", " ", "/srv/git/a", "../a", "file:///srv/a", `C:\git\a`, "https://me:hunter2@example.com/a"},
		"commit":  {"", "abc123", strings.Repeat("g", 40)},
		"path":    {"..", "a/../../b", "/a", `a\b`, "C:/a", "a\x00", "a\xff", ".GIT/hooks", strings.Repeat("a", 2000)},
	} {
		for i, r := range with(field, values...) {
			_, err := r.Check()
			require.ErrorIs(t, err, global.ErrInvalid, "%s %q", field, values[i])
			require.ErrorContains(t, err, field+": ")
			assert.NotContains(t, err.Error(), "hunter2")
		}
	}
	for _, r := range append(with("path", "", ".", "tools/hello/"), with("repo", "git@example.com:acme/hello.git")...) {
		h, err := r.Check()
		require.NoError(t, err)
		assert.Equal(t, "hello", h.Name)
	}
}
