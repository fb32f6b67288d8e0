package console_test

import (
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"

	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/internal/testsupport/browsertest"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func restart(v *visit) {
	s := v.service
	s.AddPuppet("hello", nil)
	// A browser reports each request to a service that is down.
	v.ExpectFailedRequest(s.URL + "/jrpc")
	v.ExpectFailedRequest(s.URL + "/epkg/processes")
	v.logIn(s.Key)
	history := browsertest.Run(v.Browser, chromedp.NavigationEntries())
	for _, entry := range history.Entries {
		assert.NotContains(v.t, entry.URL, s.Key)
	}
	assert.Equal(v.t, "0,", v.value("[localStorage.length, document.cookie]"))

	s.Close()
	v.See(".offline", "does not answer")
	v.CheckScreens("offline")
	s.RestartInPlace()
	v.See(".login", "Your key is no longer valid")
	assert.Equal(v.t, "0", v.value("sessionStorage.length"))
	v.CheckScreens("login")
	v.Type("[name=key]", "gcek_wrong")
	v.Press(kb.Enter)
	v.See(".login", "does not know that key")

	v.Type("[name=key]", s.URL+"/#key="+s.NewKey("desk", keys.Admin))
	v.Press(kb.Enter)
	v.See(".installed", "hello")
	v.Follow(chromedp.Reload())
	v.See(".installed", "hello")

	s.Close()
	v.See(".offline", "")
	s.AddPuppet("newcomer", nil)
	s.Remove("hello")
	s.RestartInPlace()
	v.choose("newcomer")
	assert.Equal(v.t, 1, v.Count(".installed li"))
	v.run("say=back", "completed")

	s.Revoke("desk")
	v.See(".login", "Your key is no longer valid")
	v.script(`location.hash = "key=` + s.Key + `"`)
	v.See(".installed", "newcomer")
	assert.NotContains(v.t, v.value("location.href"), s.Key)
	v.Follow(chromedp.Click(chromedp.CSS(".session button")))
	v.See(".login", "Log in")
	assert.Equal(v.t, "0", v.value("sessionStorage.length"))
}

func requestsWhileOffline(v *visit) {
	s := v.service
	s.AddPuppet("hello", nil)
	for _, path := range []string{"/jrpc", "/epkg/processes", "/epkg/packages/hello/man?rendered"} {
		v.ExpectFailedRequest(s.URL + path)
	}
	v.logIn(s.NewKey("desk", keys.Admin))
	s.Close()
	v.See(".offline", "")
	v.choose("hello")
	v.See(".manual .stop", "does not answer")
	s.RestartInPlace()
	v.See(".manual pre", "hello")
}

func readKey(v *visit) {
	v.addRegistry()
	v.publish("spell", "1.0.0", nil)
	v.service.AddPuppet("hello", nil)
	v.service.AddFolder(gcetest.AppPackage(v.t, v.t.TempDir(), "indexer"))
	v.call(v.service.Key, "run", object{"i": "hello", "a": "sleep", "u": "waiting-oid"})
	v.logIn(v.service.NewKey("viewer", keys.Read))
	v.See(".session", "Read only")
	buttons := func() string {
		return v.value(`[...document.querySelectorAll("main button")].map(b => b.textContent)`)
	}

	v.choose("hello")
	v.See(".manual pre", "")
	v.See(".facts", "Running")
	assert.Empty(v.t, buttons())
	v.CheckScreens("read-key")
	for _, look := range []struct{ view, selector, text, buttons string }{
		{"Apps", ".apps", "Disabled", ""},
		{"Processes", ".processes", "Waiting", ""},
		{"Registry", ".found", "spell", "Search"},
	} {
		v.Click("nav a", look.view)
		v.See(look.selector, look.text)
		assert.Equal(v.t, look.buttons, buttons(), look.view)
		assert.NotContains(v.t, v.value("document.body.outerHTML"), "waiting-oid")
	}
}

func supervisor(v *visit) {
	v.service.AddPuppet("hello", nil)
	v.logIn(v.service.NewKey("desk", keys.Run))
	v.choose("hello")
	v.See(".run-form", "Run")
	assert.Zero(v.t, v.Count(".controls button"), "a run key changes no package")

	ops := v.service.NewKey("ops", keys.Admin)
	v.call(ops, "supervisor_lock", object{"l": "k"})
	v.See(".maintenance", "ops has locked the service")
	v.Follow(chromedp.Reload())
	v.See(".maintenance", "not run or change")
	assert.Zero(v.t, v.Count(".run-form"))
	v.call(ops, "supervisor_message", object{"m": "Moving the packages to the new disk. Back at 14:30."})
	v.See(".notices", "Message from ops: Moving the packages")
	v.CheckScreens("supervisor")

	v.Click(".notices button", "Dismiss")
	v.call(ops, "supervisor_unlock", nil)
	v.WaitFor(`!document.querySelector(".notice")`)
	v.run("say=again", "completed")
}
