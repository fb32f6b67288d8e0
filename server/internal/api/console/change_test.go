package console_test

import (
	"net/http"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

func newHome(v *visit) {
	assert.Subset(v.t, servertest.Decode[object](v.t, []byte(v.get("/epkg/home"))), object{"initialized": false, "registries": []any{}})
	v.logIn(v.service.Key)
	v.See("h1", "No packages yet")
	v.CheckScreens("empty-packages")
	for view, text := range map[string]string{"Apps": "No apps yet", "Processes": "Nothing is running", "Log": "Nothing has happened yet"} {
		v.Click("nav a", view)
		v.See(".empty", text)
		v.CheckScreens("empty-" + view)
	}

	v.Click("nav a", "Registry")
	v.See(".empty", "This home is new")
	v.CheckScreens("new-home")
	v.Click("button", "Use these folders")
	v.See(".empty", "gce registry add")
	v.CheckScreens("no-registry")
	v.addRegistry()
	v.See(".empty", "Nothing is published yet")
	assert.Subset(v.t, servertest.Decode[object](v.t, []byte(v.get("/epkg/home"))), object{"initialized": true, "registries": []any{"main"}})
}

func installWithVariant(v *visit) {
	status, _ := v.service.Do(http.MethodPost, "/init", v.service.Key, object{"plugins": "packages", "cache": "cache"})
	require.Equal(v.t, http.StatusOK, status)
	v.addRegistry()
	v.publish("palette", "2.1.0", object{"desc": "Colour themes for other packages"})
	v.publish("linkcheck", "0.9.2", object{"desc": "Finds the broken links in a folder of Markdown files"})
	v.publish("tidy", "1.4.0", object{
		"desc": "Formats Markdown tables and lists", "warning": "Rewrites files in place", "requirements": []string{"pandoc 3"}, "category": []string{"text"},
		"variants":            []object{{"variant": object{"theme": "light"}}, {"variant": object{"theme": "dark"}, "dependencies": object{"palette": "^2"}}},
		"variantDescriptions": object{"theme": object{"dark": "Light on black", "light": "Black on white"}},
	})
	v.logIn(v.service.Key)
	v.Click("a", "Open the registry")
	v.See(".tally", "3 packages")
	v.Type("[type=search]", "zebra")
	v.See(".empty", "Nothing matches “zebra”")
	restore := v.addFailingRegistry()
	v.Type("[type=search]", "tables")
	v.See(".tally", "1 package")
	v.See(".notice.warning", "results may be missing: the registry failing")
	restore()
	v.Click(".found a", "tidy")
	v.See("dl", "palette ^2")
	v.CheckScreens("listing")

	toWarnings := func(check func(name string)) {
		v.Click("main button", "Install")
		v.Click(".choice", "Light on black")
		check("change-variant")
		v.Click("dialog button", "Continue")
		v.See(".plan", "Needed by tidy")
		v.See(".plan", "pandoc 3")
		check("change-plan")
		v.Click("dialog button", "Install")
		v.See("dialog .warning", "Rewrites files in place")
		check("change-warnings")
	}
	toWarnings(v.CheckScreens)
	assert.Equal(v.t, 3, v.Count(".transfers progress"), "two fetches, and the unpacking")
	v.Press(kb.Escape)
	v.WaitFor(`!document.querySelector("dialog") && document.activeElement.textContent === "Install"`)
	assert.JSONEq(v.t, "[]", v.get("/plugins.installed.list"))

	toWarnings(func(string) {})
	v.Click("dialog button", "Continue")
	v.See(".outcome", "Done")
	v.CheckScreens("change-done")
	assert.JSONEq(v.t, `{"theme": "dark"}`, v.get("/variants.list"))
	v.Click("dialog a", "Go to the package")
	v.See(".manual", "The manual of tidy 1.4.0.")
	v.See(".installed", "palette")

	v.Click("nav a", "Registry")
	v.Click(".search input", "")
	v.script(`document.activeElement.select()`)
	v.Press(kb.Backspace)
	v.See(".found", "linkcheck")
	v.See(".found .badge", "Installed")
	v.CheckScreens("registry")

	v.Click(".found button", "Install linkcheck")
	v.Click("dialog button", "Install")
	v.WaitFor(`!document.querySelector(".found button")`)
	v.Click("dialog button", "Close")
	v.WaitFor(`document.activeElement.closest(".found li")?.textContent.includes("linkcheck")`) // though its button has gone
}

func updateAndRemove(v *visit) {
	v.addRegistry()
	for _, name := range []string{"spell", "orphan"} {
		v.publish(name, "1.0.0", nil)
		v.service.Change(install.Request{Add: []install.Spec{{Name: name}}})
	}
	v.logIn(v.service.Key)
	v.Click("button", "Update all")
	v.See(".outcome", "nothing to change")
	v.Click("dialog button", "Close")

	v.publish("spell", "1.1.0", nil)
	v.publish("orphan", "1.1.0", nil)
	v.repos["orphan"].Delete(v.t)
	v.Click("button", "Update all")
	v.See(".plan", "1.0.0 → 1.1.0")
	v.Click("dialog button", "Update")
	v.Click("dialog button", "Continue")
	v.See(".outcome", "left out")
	v.See("dialog .warning", "orphan is left out")
	v.CheckScreens("change-left-out")
	v.Click("dialog button", "Close")
	v.choose("spell")
	v.See(".manual", "The manual of spell 1.1.0.")

	reply, failure := v.service.Call("/jsonrpc", v.service.Key, "lock", object{"type": "t", "id": "spell", "version": "1.1.0", "owner": "editor", "reason": "in use"})
	require.Nil(v.t, failure)
	v.See(".lock", "Version 1.1.0 is locked by editor: in use")
	v.CheckScreens("package-locked")
	v.Click("main button", "Remove")
	v.Click("dialog button", "Remove")
	v.See("dialog .stop", "locked")
	v.CheckScreens("change-refused")
	v.Click("dialog button", "Close")

	_, failure = v.service.Call("/jsonrpc", v.service.Key, "unlock", reply)
	require.Nil(v.t, failure)
	v.WaitFor(`!document.querySelector(".lock")`)
	v.Click("main button", "Remove")
	v.See(".plan", "spell")
	v.CheckScreens("change-remove")
	v.Click("dialog button", "Remove")
	v.Click("dialog button", "Close")
	v.See(".empty", "Choose a package")
	assert.NotContains(v.t, v.get("/plugins.installed.list"), "spell")
}

func commandLineChanges(v *visit) {
	v.logIn(v.service.Key)
	dir := v.service.AddPuppet("wordcount", object{"desc": "Counts words"})
	v.choose("wordcount")
	v.See(".manual pre", "")
	v.Type("[name=args]", "half typed")

	v.service.AddFolder(v.folder("changelog", "3.2.0"))
	v.See(".installed li:first-child", "changelog")
	assert.Equal(v.t, "half typed", v.value("document.activeElement.value"), "the focus has stayed")

	v.write(dir, "Headerfile.json", "{")
	v.See(".installed .state", "Broken")
	v.See(".detail .stop", "Headerfile.json")
	v.CheckScreens("package-broken")
	v.service.Remove("wordcount")
	v.See(".empty", "wordcount is not installed")
	assert.Equal(v.t, 1, v.Count(".installed li"))
}
