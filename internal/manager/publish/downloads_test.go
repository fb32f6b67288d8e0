package publish_test

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/download"
	"github.com/gce-pkg/gce/internal/manager/publish"
)

func (a *author) pushFormat2(fields string) {
	a.push("Headerfile.json", fmt.Sprintf(`{"format": 2, "name": "greeter", "version": "1.2", "author": "acme",
		"desc": "Greets", "repo": %q, %s}`, a.repo.URL, fields))
}

func zipOf(t *testing.T, names ...string) []byte {
	t.Helper()
	var archive bytes.Buffer
	writer := zip.NewWriter(&archive)
	for _, name := range names {
		_, err := writer.Create(name)
		require.NoError(t, err)
	}
	require.NoError(t, writer.Close())
	return archive.Bytes()
}

func TestTheDownloadsOfEveryVariantAreChecked(t *testing.T) {
	t.Parallel()
	release := zipOf(t, "v1/tool", "v1/tool.exe")
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		if r.URL.Path == "/release.zip" {
			_, _ = w.Write(release)
		}
	}))
	defer server.Close()
	a := newAuthor(t)
	variant := func(platform, file, rule string) string {
		return fmt.Sprintf(`{"variant": {"platform": %q}, "downloads": [{"url": "%s/%s", "sha256": "%x", "files": [%s]}]}`,
			platform, server.URL, file, sha256.Sum256(release), rule)
	}
	pushWith := func(others ...string) {
		all := append([]string{variant("linux", "release.zip", `{"from": "*/tool"}`)}, others...)
		a.pushFormat2(`"cmd1": "tool", "variants": [` + strings.Join(all, ", ") + `]`)
	}

	pushWith(variant("win32", "release.zip", `{"from": "*/tool.exe"}`))
	draft, err := a.prepare(false)
	require.NoError(t, err)
	var last publish.Progress
	draft.OnProgress = func(progress publish.Progress) { last = progress }
	require.NoError(t, draft.Verify(t.Context()))
	assert.EqualValues(t, 1, requests.Load())
	assert.Equal(t, publish.Progress{Finished: 1, Total: 1, Received: int64(len(release))}, last)

	pushWith(variant("win32", "one.zip", `{"from": "*"}`), variant("darwin", "two.zip", `{"from": "*"}`))
	_, err = a.publish()
	require.ErrorIs(t, err, download.ErrChecksum)
	assert.Regexp(t, `^2 downloads failed: .*one\.zip.*two\.zip`, err.Error())

	for rule, want := range map[string]string{
		`{"from": "v2/tool"}`: "v2/tool",
		`{"from": "v1"}`:      `cmd1: "tool" does not exist in the package; the downloads bring v1/tool and v1/tool.exe`,
		`{"from": "v1/tool"}, {"from": "v1/tool.exe", "to": "main.sh"}`: "main.sh",
	} {
		pushWith(variant("darwin", "release.zip", rule))
		_, err = a.publish()
		require.ErrorContains(t, err, "would not install: for platform=darwin: ")
		require.ErrorContains(t, err, want)
	}
}

func TestWhatASetupMakesNeedNotBeCommitted(t *testing.T) {
	t.Parallel()
	a := newAuthor(t)
	a.pushFormat2(`"setup": [["false"]], "cmd1": "build/tool", "args": ["{PATH}/build/data"]`)
	a.mustPublish()
	a.write("build/tool", "the author's own build, which git ignores")
	a.write("build/data", "the same")
	a.mustPublish()
}
