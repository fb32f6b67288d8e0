package console_test

import (
	"net/http"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func ordinaryProgram(v *visit) {
	v.service.AddOrdinary("kubens", "kubectx", "kubens")
	v.ExpectFailedRequest(v.service.URL + "/epkg/packages/kubens/man?rendered")
	v.logIn(v.service.Key)
	v.choose("kubens")
	v.See(".manual .aside", "It has no manual")

	v.run(`"out=<b>default</b>"`, "completed")
	assert.Equal(v.t, "kubens\n<b>default</b>\n", v.value(`document.querySelector(".run .stdout").textContent`))
	assert.Equal(v.t, "Exit status 0", v.Text(".run .exit"))
	assert.Zero(v.t, v.Count(".run .stderr, .run .notice"))

	v.chooseCommand("kubec")
	v.See(".run-form", "Says kubectx")
	v.run(`"err=there is no context named prod" exit=3`, "failed")
	v.See(".run:first-child .stdout", "kubectx")
	v.See(".run:first-child .stderr", "there is no context named prod")
	v.See(".run:first-child .exit", "status 3")
	v.CheckScreens("run-ordinary")

	v.run("out=waiting sleep", "running")
	v.Click(".run button", "Cancel")
	v.See(".run[data-status=terminated]", "Ended")
	v.See(".run:first-child .exit", "was stopped")

	v.run("flood=9", "completed")
	v.See(".run:first-child .notice", "The output is truncated")
}

func planWithNewCommands(v *visit) {
	status, _ := v.service.Do(http.MethodPost, "/init", v.service.Key, object{"plugins": "packages", "cache": "cache"})
	require.Equal(v.t, http.StatusOK, status)
	v.addRegistry()
	// The registry's repositories need git, so that is on PATH.
	v.publish("vcs", "1.0.0", object{"format": 2, "mode": "command", "commands": object{"git": object{}, "vcs-log": object{}}})
	v.logIn(v.service.Key)
	v.Click("nav a", "Registry")
	v.Click("main button", "Install")
	v.See(".plan", "New commands: git, vcs-log")
	v.See(".plan .needs", "command git is also")
	v.CheckScreens("change-commands")
}
