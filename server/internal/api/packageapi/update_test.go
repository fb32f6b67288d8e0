package packageapi_test

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/server/internal/servertest"
)

func TestUpdateSendsEveryMessage(t *testing.T) {
	w := newWorld(t)
	w.publish("core 1.0.0")
	w.publish("editor 1.0.0", themed, object{"warning": "Rewrites files", "requirements": []string{"A shell"}})
	w.post("/plugins.add", `["editor"]`)

	u := w.update("")
	question := u.answer(variantPrompt, "dark")
	assert.Subset(t, question, object{
		"package": "acme:editor", "label": "theme", "choices": []any{"light", "dark"}, "descriptions": object{"dark": "Light on black"},
	})
	assert.Equal(t, object{"$type": "/prompt/response", "token": question["token"], "body": "light"}, question["responses"].(object)["light"])
	plan := u.answer(planPrompt, "Yes")
	assert.Subset(t, plan, object{"choices": []any{"Yes", "No"}, "toRemove": []any{}, "skipped": []any{}, "notes": []any{}})
	assert.NotEqual(t, question["token"], plan["token"])
	assert.JSONEq(t, `[
		{"package": "acme:core", "version": "1.0.0", "variant": {}, "desc": "A sample", "requirements": [], "neededBy": ["editor"],
		 "permissions": `+unconfined(t)+`},
		{"package": "acme:editor", "version": "1.0.0", "variant": {"theme": "dark"}, "desc": "A sample", "requirements": ["A shell"],
		 "permissions": `+unconfined(t)+`}]`,
		encoded(t, plan["toInstall"]))
	assert.Equal(t, object{"acme:editor": []any{"Rewrites files"}}, u.answer(warningsPrompt, "Yes")["warnings"])
	assert.Equal(t, object{"$type": "/result", "ok": true}, u.agree("/result"))

	downloads, extractions := u.progress[:len(u.progress)-2], u.progress[len(u.progress)-2:]
	byURL := map[any][]any{}
	for _, frame := range downloads {
		byURL[frame["url"]] = append(byURL[frame["url"]], frame["$type"])
		switch frame["$type"] {
		case "/progress/download/downloaded":
			assert.Positive(t, frame["downloaded"])
		case "/progress/download/finished":
			assert.Equal(t, true, frame["success"])
		}
	}
	assert.Len(t, byURL, 2)
	for _, kinds := range byURL {
		assert.Equal(t, []any{"/progress/download/started", "/progress/download/downloaded", "/progress/download/finished"}, slices.Compact(kinds))
	}
	assert.JSONEq(t, `[
		{"$type": "/progress/update/extraction", "package": "acme:core", "progress": {"numerator": 1, "denominator": 2}},
		{"$type": "/progress/update/extraction", "package": "acme:editor", "progress": {"numerator": 2, "denominator": 2}}]`, encoded(t, extractions))

	w.expect("/plugins.added.list", `["acme:editor"]`)
	w.expect("/plugins.installed.list", `[
		{"package": "acme:core", "version": "1.0.0", "variant": {}, "explicit": false, "desc": "A sample", "source": "registry", "broken": false},
		{"package": "acme:editor", "version": "1.0.0", "variant": {"theme": "dark"}, "explicit": true, "desc": "A sample", "source": "registry", "broken": false}]`)

	u = w.update("")
	assert.Subset(t, u.answer(planPrompt, "Yes"), object{"toInstall": []any{}, "toRemove": []any{}})
	u.next("/result")
}

func TestResetVariantIsAskedAgain(t *testing.T) {
	w := newWorld(t)
	w.publish("core 1.0.0")
	w.publish("editor 1.0.0", themed)
	u := w.update("install=editor")
	u.answer(variantPrompt, "dark")
	u.agree("/result")
	refused(t, w.Service, `POST /variants.reset ["theme", "size"]`, http.StatusBadRequest, "bad-request")
	w.expect("/variants.list", `{"theme": "dark"}`)

	w.publish("pale 1.0.0", object{"variants": []object{{"variant": object{"theme": "light"}}}})
	w.update("install=pale").agree("/error/variant-constraints-not-satisfiable")

	w.post("/variants.reset", `["theme"]`)
	w.expect("/variants.list", "{}")
	u = w.update("")
	u.answer(variantPrompt, "light")
	plan := u.answer(planPrompt, "Yes")
	assert.Equal(t, []string{"acme:editor 1.0.0", "acme:core 1.0.0"}, releases(plan["toRemove"]))
	assert.Equal(t, []string{"acme:editor 1.0.0"}, releases(plan["toInstall"]))
	u.agree("/result")
	w.has("acme:editor 1.0.0")
}

func TestUpdateOfChosenPackages(t *testing.T) {
	w := newWorld(t)
	for _, pkg := range []string{"moves 1.0.0", "stays 1.0.0", "goes 1.0.0"} {
		w.install(pkg)
	}
	for _, pkg := range []string{"moves 2.0.0", "stays 2.0.0", "new 1.0.0", "new 2.0.0"} {
		w.publish(pkg)
	}
	w.post("/plugins.add", `["later"]`)
	w.update("install=acme:new@%5E1&update=moves&remove=acme:goes").agree("/result")
	w.update("install=new").agree("/result") // keeps its range
	w.has("acme:moves 2.0.0", "acme:new 1.0.0", "acme:stays 1.0.0")
	w.expect("/plugins.added.list", `["acme:moves", "acme:new", "acme:stays", "later"]`)

	u := w.update("install=new@1.0.0")
	assert.Equal(t, []string{"acme:new 1.0.0"}, releases(u.answer(planPrompt, "Yes")["toAdjust"]))
	u.agree("/result")
}

func TestUpdateShowsWhereAVersionIsHeading(t *testing.T) {
	w := newWorld(t)
	w.install("tool 1.0.0")
	w.publish("tool 2.0.0")
	old, err := w.Registry.Get(t.Context(), "tool")
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(old.Dir, "notes.txt"), nil, 0o600))
	unit := func() object {
		result, failure := w.Call("/jrpc", "", "state", object{"k": w.Key, "i": "unit:pkg/tool"})
		require.Nil(t, failure)
		return servertest.Decode[object](t, result)
	}
	for _, round := range []struct{ choice, ending, version string }{{"No", "/error/aborted", "1.0.0"}, {"Yes", "/result", "2.0.0"}} {
		u := w.update("")
		assert.Equal(t, []string{"acme:tool 1.0.0"}, releases(u.answer(planPrompt, "Yes")["toRemove"]))
		prompt := u.next(warningsPrompt)
		assert.Contains(t, encoded(t, prompt["warnings"]), "notes.txt")
		assert.Subset(t, unit(), object{"value": "1.0.0", "nvalue": "2.0.0"})
		u.reply(prompt, round.choice)
		u.next(round.ending)
		assert.Subset(t, unit(), object{"value": round.version, "nvalue": round.version})
	}
}

func TestSkippedPackageIsNoPlainSuccess(t *testing.T) {
	w := newWorld(t)
	w.install("lost 1.0.0")
	w.install("fine 1.0.0")
	w.publish("lost 2.0.0")
	w.publish("fine 2.0.0")
	w.repos["lost"].Delete(t)

	u := w.update("")
	u.answer(planPrompt, "Yes")
	skipped := u.answer(warningsPrompt, "Yes")["skipped"].([]any)
	require.Len(t, skipped, 1)
	assert.Subset(t, skipped[0], object{"name": "lost", "$type": "/error/download-failed"})
	last := u.agree("/error/download-failed")
	assert.Subset(t, last, object{"applied": true, "skipped": skipped})
	assert.Contains(t, last["title"], "left out lost")
	w.has("acme:fine 2.0.0", "acme:lost 1.0.0")
}

func TestNotesReachTheClient(t *testing.T) {
	w := newWorld(t)
	w.install("tool 1.0.0")
	require.NoError(t, w.acme.Yank(t.Context(), "tool", "1.0.0", true))
	u := w.update("")
	notes := u.answer(planPrompt, "Yes")["notes"]
	assert.Contains(t, encoded(t, notes), "yanked")
	assert.Equal(t, notes, u.agree("/result")["notes"])
}
