package packageapi_test

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gce-pkg/gce/headerfile"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

func TestNewHome(t *testing.T) {
	t.Parallel()
	s := servertest.Start(t, server.Options{})
	for _, request := range []string{
		"GET /packages.list", "GET /packages.info?pkg=a", "GET /packages.search?q=a", "GET /plugins.added.list", "GET /plugins.installed.list",
		`POST /plugins.add ["a"]`, `POST /plugins.remove ["a"]`, "GET /variants.list", `POST /variants.reset ["a"]`, "GET /update",
	} {
		refused(t, s, request, http.StatusConflict, "profile-not-initialized")
	}
	for _, request := range []string{ // the syntax is checked first
		"GET /packages.info", "GET /packages.info?pkg=a:b:c", "GET /packages.info?pkg=:b", "GET /packages.search", "GET /packages.search?q=a&threshold=101",
		"GET /packages.search?q=a&threshold=1.5", "GET /packages.search?q=a&limit=-1", "POST /plugins.add", "POST /plugins.add null",
		`POST /plugins.add ["../a"]`, "POST /plugins.remove {}", "POST /variants.reset [1]",
		"GET /update?instal=a", "GET /update?install=", "GET /update?install=a@one", "GET /update?remove=a;b",
	} {
		refused(t, s, request, http.StatusBadRequest, "bad-request")
	}

	file := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(file, nil, 0o600))
	defaults := object{"plugins": []any{s.Home.Packages()}, "cache": []any{filepath.Join(string(s.Home), "cache")}}
	for _, body := range []string{"", "{", `{"plugins": "p"}`, encoded(t, object{"plugins": file, "cache": "c"})} {
		assert.Equal(t, defaults, refused(t, s, "POST /init "+body, http.StatusBadRequest, "init/bad-request")["platformDefaults"])
	}
	w := &world{Service: s, t: t}
	w.post("/init", `{"plugins": "p", "cache": "c"}`)
	refused(t, s, "POST /init", http.StatusConflict, "init/not-allowed")
	w.expect("/plugins.added.list", "[]")
	w.expect("/plugins.installed.list", "[]")
	w.expect("/variants.list", "{}")
	assert.Contains(t, refused(t, s, "GET /packages.list", http.StatusBadGateway, "channels-not-available")["detail"], "gce registry add")
}

func TestAddedList(t *testing.T) {
	w := newWorld(t)
	w.AddPuppet("mine", nil)
	w.post("/plugins.add", `["acme:zip", "art", "acme:zip", "local:mine"]`)
	refused(t, w.Service, `POST /plugins.add ["new", "acme:mine"]`, http.StatusConflict, "conflict")
	refused(t, w.Service, `POST /plugins.remove ["art", "other:zip"]`, http.StatusBadRequest, "bad-request")
	w.expect("/plugins.added.list", `["local:mine", "acme:zip", "art"]`)

	w.post("/plugins.remove", `["zip", "art", "local:mine"]`)
	w.expect("/plugins.added.list", "[]")
	w.has("local:mine 1.0.0")
	w.update("").agree("/result")
	w.has()
}

func TestInfo(t *testing.T) {
	w := newWorld(t)
	w.install("editor 1.0.0")
	w.publish("core 1.0.0")
	w.publish("editor 1.1.0", themed, object{
		"dependencies": object{"unpublished": "*"}, "category": []string{"text"}, "warning": "Careful", "requirements": []string{"A shell"},
	})
	for _, id := range []string{"acme:editor", "Editor"} {
		w.expect("/packages.info?pkg="+id, `{
			"$type": "Package", "group": "acme", "name": "editor", "version": "1.1.0", "subfolder": "text",
			"permissions": `+unconfined(t)+`,
			"info": {"summary": "A sample", "warning": "Careful", "author": "Acme", "website": "`+w.repos["editor"].URL+`"},
			"variants": [
				{"variant": {"theme": "light"}, "dependencies": [{"group": "", "name": "unpublished", "version": "*"}]},
				{"variant": {"theme": "dark"}, "dependencies": [
					{"group": "", "name": "unpublished", "version": "*"}, {"group": "acme", "name": "core", "version": "^1"}]}],
			"variantDescriptions": {"theme": {"dark": "Light on black"}},
			"package": "acme:editor", "category": ["text"], "requirements": ["A shell"], "platforms": ["android", "darwin", "linux", "win32"],
			"supported": true, "app": false, "owners": ["acme"],
			"versions": ["1.1.0", "1.0.0"], "installed": true, "installedVersion": "1.0.0"}`)
	}
	info := func(id string) object { return servertest.Decode[object](t, w.get("/packages.info?pkg="+id)) }
	assert.Subset(t, info("core"), object{"installed": false, "variants": []any{object{"variant": object{}}}})
	w.AddPuppet("mine", nil)
	assert.Subset(t, info("mine"), object{"package": "local:mine", "installed": true})

	require.NoError(t, w.acme.Yank(t.Context(), "core", "1.0.0", true))
	for _, id := range []string{"acme:absent", "other:editor", "local:editor", "acme:mine", "acme:core"} {
		assert.Equal(t, id, refused(t, w.Service, "GET /packages.info?pkg="+id, http.StatusNotFound, "package-not-found")["detail"])
	}

	w.api.Close()
	assert.Subset(t, info("editor"), object{"version": "1.0.0", "installed": true})
	assert.Contains(t, encoded(t, info("editor")["notes"]), "cannot be reached")
	for _, path := range []string{"/packages.info?pkg=core", "/packages.search?q=core", "/packages.list"} {
		refused(t, w.Service, "GET "+path, http.StatusBadGateway, "channels-not-available")
	}
}

func TestAnEditedFolderIsDescribedAsItIsOnDisk(t *testing.T) {
	w := newWorld(t)
	dir := w.AddPuppet("mine", nil)
	row := func() object { return servertest.Decode[[]object](t, w.get("/plugins.installed.list"))[0] }
	info := func() object { return servertest.Decode[object](t, w.get("/packages.info?pkg=mine")) }
	assert.Subset(t, row(), object{"version": "1.0.0", "broken": false})
	assert.NotContains(t, row(), "problem")

	otherPlatform := "darwin"
	if headerfile.Platform() == otherPlatform {
		otherPlatform = "linux"
	}
	path := filepath.Join(dir, headerfile.FileName)
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	edited := servertest.Decode[object](t, text)
	edited["version"] = "2.0.0"
	edited["supportedPlatforms"] = []string{otherPlatform}
	require.NoError(t, os.WriteFile(path, []byte(encoded(t, edited)), 0o600))
	assert.Subset(t, row(), object{"version": "2.0.0", "broken": true})
	assert.Contains(t, row()["problem"], otherPlatform)
	assert.Subset(t, info(), object{"version": "2.0.0", "installedVersion": "2.0.0", "supported": false, "broken": true})

	require.NoError(t, os.Remove(path))
	assert.Subset(t, row(), object{"version": "1.0.0", "broken": true})
	assert.Subset(t, info(), object{"version": "1.0.0", "broken": true, "problem": row()["problem"]})
}

func (w *world) search(text, more string) (found []string) {
	for _, row := range servertest.Decode[[]object](w.t, w.get("/packages.search?q="+url.QueryEscape(text)+more)) {
		found = append(found, fmt.Sprint(row["package"], " ", row["relevance"]))
	}
	return found
}

func TestSearch(t *testing.T) {
	w := newWorld(t)
	w.publish("words 1.0.0", object{"desc": "Counts <b>text</b>", "category": []string{"text"}})
	w.publish("wordsmith 1.0.0")
	w.publish("abc 1.0.0", object{"desc": "Sorts words quickly"})
	w.expect("/packages.search?q=words&threshold=100", `[{"package": "acme:words", "relevance": 100, "summary": "Counts <b>text</b>",
		"version": "1.0.0", "category": ["text"], "name": "words", "owner": "acme", "desc": "Counts <b>text</b>"}]`)
	w.expect("/packages.search?q=nothing", "[]")

	all := []string{"acme:words 100", "acme:wordsmith 95", "acme:abc 72"}
	assert.Equal(t, all, w.search("Words", ""))
	assert.Equal(t, all, w.search("acme:words", ""))
	assert.Equal(t, all, w.search("words", "&threshold=72"))
	assert.Equal(t, all[:2], w.search("words", "&threshold=73"))
	assert.Equal(t, all[:1], w.search("words", "&limit=1"))
	assert.Empty(t, w.search("other:words", ""))
	for _, text := range []string{"quickly sorts", "sorts:quickly", "acm quick", "abd"} {
		assert.Len(t, w.search(text, ""), 1, text)
	}
	refused(t, w.Service, "GET /packages.search?q="+strings.Repeat("a", 300), http.StatusBadRequest, "bad-request")
}

func TestListHasEveryPageAndSearchOnlyThoseItNeeds(t *testing.T) {
	const count = 2*global.MaxLimit + 1
	w := newWorld(t)
	require.NoError(t, w.store.Import(t.Context(), "acme", func(yield func(global.Release) bool) {
		for n := 0; n < count && yield(global.Release{
			Headerfile: header(t, fmt.Sprintf("p%04d 1.0.0", n), "https://example.com/acme/p"), Commit: strings.Repeat("1", 40),
		}); {
			n++
		}
	}))
	rows := servertest.Decode[[]object](t, w.get("/packages.list"))
	assert.Equal(t, rows[:2], servertest.Decode[[]object](t, w.get("/packages.list?limit=2")))
	refused(t, w.Service, "GET /packages.list?limit=-1", http.StatusBadRequest, "bad-request")
	require.Len(t, rows, count)
	assert.Equal(t, object{
		"package": "acme:p2000", "version": "1.0.0", "summary": "A sample", "category": []any{}, "name": "p2000", "owner": "acme", "desc": "A sample",
	}, rows[count-1])
	assert.Len(t, w.search("sample", ""), count)

	w.asked.Store(0)
	assert.Empty(t, w.search("sample", "&threshold=90"))
	assert.Len(t, w.search("sample", "&limit=20"), 20)
	assert.EqualValues(t, 2, w.asked.Load())
}
