package console_test

import (
	"os"
	"path/filepath"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func consentToSetup(v *visit) {
	mark := filepath.Join(v.t.TempDir(), "ran")
	// The set-up goes on until the test deletes its mark.
	const script = `touch "$0"; echo "<b>compiling</b>"; while [ -e "$0" ]; do sleep 0.05; done`
	require.NoError(v.t, v.service.Registry.ChangeChoices(v.t.Context(), "builder", func(c registry.Choices) registry.Choices {
		c.Grants.Write = []string{filepath.Dir(mark)}
		return c
	}))
	v.addRegistry()
	v.publish("spell", "1.0.0", nil)
	v.service.Change(install.Request{Add: []install.Spec{{Name: "spell"}}})
	v.publish("builder", "1.0.0", object{"format": 2, "setup": [][]string{{"sh", "-c", script, mark}}})
	v.logIn(v.service.Key)
	v.Click("nav a", "Registry")

	toConsent := func() {
		v.See(".plan", "Set-up: sh -c")
		v.Click("dialog button", "Install")
		v.See("dialog .warning", "builder 1.0.0 has a set-up to run")
	}
	v.Click(".found button", "Install builder")
	toConsent()
	v.See(".consent", "<b>compiling</b>")
	v.See("dialog", "covers later versions")
	v.CheckScreens("change-consent")
	v.Press(kb.Enter) // one too many agrees to nothing
	// A dialog says that it has closed only later, and a change that is begun before that must hold.
	v.script(`document.querySelector("dialog .controls button").click(); document.querySelector(".found button").click()`)
	toConsent()
	assert.NoFileExists(v.t, mark)
	assert.NotContains(v.t, v.get("/plugins.installed.list"), "builder")

	v.Click("dialog button", "Agree")
	v.See("dialog", "Setting up builder")
	v.WaitFor(`document.querySelector(".setup-line").textContent === "<b>compiling</b>"`)
	v.See("dialog button", "Cancel")
	v.CheckScreens("change-setup")
	require.NoError(v.t, os.Remove(mark))
	v.See(".outcome", "Done")
	v.Click("dialog button", "Close")

	v.publish("spell", "1.1.0", nil)
	v.publish("builder", "1.1.0", object{"format": 2, "setup": [][]string{{"touch", mark}}})
	v.Click("nav a", "Packages")
	v.Click("button", "Update all")
	v.Click("dialog button", "Update")
	v.See("dialog .warning", "builder 1.1.0 has changed its set-up")
	v.CheckScreens("change-consent-update")
	v.Click("dialog button", "Leave it out")
	v.Click("dialog button", "Continue")
	v.See(".outcome", "left out")
	v.See("dialog .warning", "builder is left out")
	v.See(".plan", "spell")
	assert.Equal(v.t, 1, v.Count(".plan li"))
	assert.NoFileExists(v.t, mark)
}
