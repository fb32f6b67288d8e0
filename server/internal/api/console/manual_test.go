package console_test

import (
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/testsupport/browsertest"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
)

const readme = "# Spell\n\n![build](http://127.0.0.1:1/badge.svg) Checks **comments**. See [the flags](#flags), " +
	"or [do not](javascript:window.breached=1).\n\n" + markup + "\n\n```\nspell src/\n```\n\n- one\n- two\n\n" +
	"## Flags\n\n| Flag | Does |\n|---|---|\n| `--fix` | Rewrites the files |\n"

func readmeBeforeAndAfterInstalling(v *visit) {
	v.addRegistry()
	for _, name := range []string{"spell", "pinned"} {
		v.publish(name, "0.9.0", nil)
	}
	v.service.Change(install.Request{Add: []install.Spec{{Name: "spell"}, {Name: "pinned", Range: "0.9.0"}}})
	v.publish("pinned", "1.0.0", nil)
	files := v.files("spell", "1.0.0", v.repos["spell"].URL, object{"man": "README.md"})
	files["README.md"] = readme
	_, err := v.acme.Publish(v.t.Context(), global.Release{
		Headerfile: []byte(files[headerfile.FileName]), Commit: v.repos["spell"].Commit(v.t, files),
		Manual: readme, ManualKind: global.ManualMarkdown,
	})
	require.NoError(v.t, err)
	checkReadme := func(name string) {
		v.See(".readme td code", "--fix")
		assert.Zero(v.t, v.Count(".readme img, .readme script, .readme [href^=javascript]"))
		address := v.value("location.href")
		v.Click(".readme a", "the flags")
		assert.Equal(v.t, address, v.value("location.href"))
		v.CheckScreens(name)
	}

	v.logIn(v.service.Key)
	v.Click("nav a", "Registry")
	v.Click(".found a", "spell")
	v.See(".listing dl", "Nobody")
	checkReadme("listing-readme")

	v.Click("nav a", "Packages")
	v.choose("pinned")
	v.See(".installed .outdated", "1.0.0 is out")
	assert.Equal(v.t, 1, v.Count(".outdated"))
	assert.Equal(v.t, "Remove", v.Text(".detail .controls"))
	v.choose("spell")
	v.See(".detail .controls", "Update to 1.0.0")
	v.CheckScreens("package-outdated")
	v.Click(".detail button", "Update")
	v.Click("dialog button", "Update")
	v.Click("dialog button", "Close")
	checkReadme("package-readme")
	assert.Zero(v.t, v.Count(".outdated"))
}

func tokenEndsUnseen(v *visit) {
	v.service.AddPuppet("hello", nil)
	v.logIn(v.service.Key)
	v.choose("hello")
	v.Click("main button", "Remove")
	v.See(".plan", "hello")
	v.script(`new MutationObserver(() => window.warned ||= Boolean(document.querySelector(".offline, .login, .stop")))
		.observe(document.body, {childList: true, subtree: true})`)

	// A logout ends a token in the same way as its age does, and at a moment that the test can choose.
	ended := v.value("sessionStorage.gceToken")
	v.call(ended, "logout", nil)
	v.WaitFor(`sessionStorage.gceToken !== ` + browsertest.Quote(ended))
	v.service.AddPuppet("newcomer", nil)
	v.See(".installed", "newcomer")
	v.Click("dialog button", "Remove")
	v.See(".outcome", "Done")

	// A dialog says that it has closed only later, and a choice made before that must hold.
	v.script(`document.querySelector("dialog button").click(); document.querySelector('.installed a[href$="/newcomer"]').click()`)
	v.WaitFor(`!document.querySelector("dialog")`)
	require.Equal(v.t, "#/packages/newcomer", v.value("location.hash"))
	v.See(".title", "newcomer")

	// A request may meet the end before the socket does.
	v.See(".manual pre", "")
	v.script(`sessionStorage.gceToken = ` + browsertest.Quote(ended))
	v.ExpectFailedRequest(v.service.URL + "/epkg/processes")
	v.ExpectFailedRequest(v.service.URL + "/epkg/request")
	v.run("say=again", "completed")
	assert.Equal(v.t, "false", v.value("warned"))
}
