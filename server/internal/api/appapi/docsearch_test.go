package appapi_test

import (
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

func TestTheExampleApp(t *testing.T) {
	if runtime.GOOS == "windows" {
		gcetest.Need(t, "python")
	} else {
		gcetest.Need(t, "python3")
	}
	r, notes := start(t), t.TempDir()
	write := func(name, text string) {
		require.NoError(t, os.WriteFile(filepath.Join(notes, name), []byte(text), 0o600))
	}
	do := func(method, path string, body any, want int) []byte {
		status, reply := r.Do(method, "/apps/docsearch"+path, r.Key, body)
		require.Equal(t, want, status, "%s", reply)
		return reply
	}
	search := func(words string) (names []string) {
		for _, hit := range servertest.Decode[[]object](t, do("GET", "/search?q="+url.QueryEscape(words), nil, 200)) {
			names = append(names, filepath.Base(hit["path"].(string)))
		}
		return names
	}
	write("bread.md", "Baking bread takes flour.")
	write("tea.txt", "Tea takes water.")
	write("photo.png", "bread")
	r.AddFolder("../../../../examples/docsearch")
	require.NoError(t, r.Registry.ChangeChoices(t.Context(), "docsearch", func(c registry.Choices) registry.Choices {
		c.Grants.Read = []string{notes}
		return c
	}))
	r.setEnabled("docsearch", 1)

	do("PUT", "/folders", object{"path": notes}, 200)
	assert.Equal(t, []string{"bread.md"}, search("bake BREAD"))
	assert.Empty(t, search(`"water NEAR( -`), "a query is words, not syntax")
	do("PUT", "/folders", object{"path": "relative"}, 400)
	do("PUT", "/folders", "[", 400)
	do("GET", "/search", nil, 400)
	do("GET", "/absent", nil, 404)

	write("soup.md", "Soup takes water.")
	require.NoError(t, os.Remove(filepath.Join(notes, "tea.txt")))
	r.Restart()
	r.setEnabled("docsearch", 1)
	assert.Equal(t, []string{"soup.md"}, search("water"), "it has kept the folder, and init has caught up")
	assert.Len(t, r.logged("read 1 new or changed"), 1)

	do("DELETE", "/folders", object{"path": notes}, 200)
	assert.Empty(t, search("water"))
}
