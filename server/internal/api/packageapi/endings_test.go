package packageapi_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

func (w *world) isUntouched() {
	w.t.Helper()
	w.has()
	w.expect("/plugins.added.list", "[]")
	w.expect("/variants.list", "{}")
}

// askedUntil starts to install the themed editor, and returns the first prompt of a kind unanswered.
func (w *world) askedUntil(key, kind string) (*update, object) {
	u := w.updateAs(key, "install=editor")
	prompt := u.next(variantPrompt)
	for choice := "light"; prompt["$type"] != kind; choice = "Yes" {
		u.reply(prompt, choice)
		prompt = u.read()
	}
	return u, prompt
}

func TestNoChangesNothing(t *testing.T) {
	w := newWorld(t)
	w.publish("editor 1.0.0", themed)
	for _, kind := range []string{planPrompt, warningsPrompt} {
		u, prompt := w.askedUntil(w.Key, kind)
		// None of these answers the prompt.
		u.Send("not JSON")
		u.Send(object{"$type": "/prompt/response", "token": "wrong", "body": "Yes"})
		u.Send(object{"$type": "/prompt/response", "token": prompt["token"], "body": "Maybe"})
		u.Send(object{"token": prompt["token"], "body": "Yes"})
		u.reply(prompt, "No")
		assert.Equal(t, object{"$type": "/error/aborted", "title": "Operation aborted.", "detail": ""}, u.next("/error/aborted"))
		w.isUntouched()
	}
}

func TestClosedSocketChangesNothing(t *testing.T) {
	w := newWorld(t)
	w.publish("editor 1.0.0", themed)
	for _, kind := range []string{variantPrompt, planPrompt, warningsPrompt} {
		u, _ := w.askedUntil(w.Key, kind)
		require.NoError(t, u.Conn.CloseNow())
		servertest.Eventually(t, "another update may start", func() bool {
			return w.update("remove=absent").read()["$type"] == "/error/package-not-found"
		})
		w.isUntouched()
	}
}

func TestOpenPromptKeepsOutOnlyASecondUpdate(t *testing.T) {
	w := newWorld(t)
	w.publish("editor 1.0.0", themed)
	u, prompt := w.askedUntil(w.Key, warningsPrompt)
	w.update("").agree("/error/update-in-progress")
	w.AddPuppet("puppet", nil)
	w.post("/plugins.add", `["later"]`)
	_, reply := w.Do(http.MethodPost, "/epkg/request", w.Key, object{"package": "puppet", "args": []string{"say=hi"}})
	assert.Equal(t, "completed", servertest.Decode[object](t, reply)["status"])

	u.reply(prompt, "Yes")
	u.agree("/result")
	w.has("acme:editor 1.0.0", "local:puppet 1.0.0")
}

func TestEachAnswerIsAuthorisedAgain(t *testing.T) {
	w := newWorld(t)
	w.publish("editor 1.0.0", themed)
	supervise := func(method string, params object) {
		params["k"] = w.Key
		_, failure := w.Call("/jrpc", "", method, params)
		require.Nil(t, failure)
	}
	key := w.NewKey("front", keys.Admin)
	for kind, choice := range map[string]string{variantPrompt: "light", planPrompt: "Yes", warningsPrompt: "Yes"} {
		u, prompt := w.askedUntil(key, kind)
		supervise("supervisor_lock", object{"l": "k"})
		u.reply(prompt, choice)
		u.next("/error/supervisor-lock")
		supervise("supervisor_unlock", object{})
	}
	u, prompt := w.askedUntil(key, warningsPrompt)
	w.Revoke("front")
	u.reply(prompt, "Yes")
	u.next("/error/unauthorized")
	w.isUntouched()
}

func TestStoppingServiceSaysSo(t *testing.T) {
	w := newWorld(t)
	w.publish("editor 1.0.0", themed)
	u, _ := w.askedUntil(w.Key, warningsPrompt)
	w.Restart()
	assert.Equal(t, "the service is stopping", u.next("/error/unavailable")["title"])
	w.isUntouched()
}

func TestFailedUpdateEndsWithItsError(t *testing.T) {
	w := newWorld(t)
	w.publish("core 1.0.0")
	w.install("tool 1.0.0", object{"dependencies": object{"core": "^1"}})
	_, err := w.Registry.Lock(t.Context(), registry.Lock{Package: "tool", Owner: "editor"})
	require.NoError(t, err)
	w.publish("gone 1.0.0")
	w.repos["gone"].Delete(t)
	w.release(global.Release{Headerfile: w.commit("lost 1.0.0").Headerfile, Commit: strings.Repeat("1", 40)})
	w.release(global.Release{Headerfile: w.commit("swapped 1.0.0").Headerfile, Commit: w.commit("swapped 2.0.0").Commit})

	for query, category := range map[string]string{
		"install=absent": "version-not-found", "install=core@2": "version-not-found", "install=other:gone": "version-not-found",
		"install=gone": "download-failed", "install=lost": "asset-not-found", "install=swapped": "extraction-failed",
		"install=other:tool": "conflict", "update=absent": "package-not-found", "remove=other:tool": "package-not-found",
		"remove=core": "package-needed", "remove=tool": "package-active", "install=tool&remove=tool": "bad-request",
	} {
		assert.NotEmpty(t, w.update(query).agree("/error/" + category)["title"], query)
	}
	w.post("/plugins.add", `["acme:absent"]`)
	w.update("").agree("/error/version-not-found")
	w.api.Close()
	w.update("install=gone").agree("/error/channels-not-available")
	w.has("acme:core 1.0.0", "acme:tool 1.0.0")
}
