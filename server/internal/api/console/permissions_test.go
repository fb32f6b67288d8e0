package console_test

import (
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/process/sandbox"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func permissions(v *visit) {
	if support := sandbox.Probe(); !support.Enforced {
		v.t.Skip(support.Reason)
	}
	declaring := func(rights object) object {
		// The interpreter fails whatever the script says.
		return object{"format": 2, "mode": "command", "cmd": "false", "setup": [][]string{{"true"}}, "permissions": rights}
	}
	v.addRegistry()
	v.publish("spell", "1.0.0", nil)
	v.service.Change(install.Request{Add: []install.Spec{{Name: "spell"}}})
	v.publish("notes", "1.0.0", declaring(object{"read": []string{"~/<b>notes</b>"}}))
	v.logIn(v.service.Key)
	v.choose("spell")
	v.See(".abilities", "Unconfined: it declares no permissions")

	v.Click("nav a", "Registry")
	v.Click(".found a", "notes")
	v.See(".listing .rights", "read ~/<b>notes</b>")
	v.Click(".listing button", "Install")
	v.See(".plan .rights", "read ~/<b>notes</b>")
	v.Click("dialog button", "Install")
	v.Click("dialog button", "Agree")
	v.Click("dialog a", "Go to the package")
	v.See(".abilities", "Set-up")
	v.run("now", "failed")
	v.See(".run .exit", "ran confined")
	v.CheckScreens("package-confined")

	v.publish("notes", "1.1.0", declaring(object{"read": []string{"~/<b>notes</b>"}, "network": true, "sockets": true}))
	v.choose("spell") // opening a package looks for updates
	v.choose("notes")
	v.Click(".detail button", "Update")
	v.See(".plan .added", "nearly the same as unconfined")
	assert.NotContains(v.t, v.Text(".plan .added"), "notes")
	v.CheckScreens("change-permissions")
	v.Click("dialog button", "Update")
	v.See("dialog .warning", "notes 1.1.0 asks for more permissions")
	v.See(".consent", "use the network")
	v.CheckScreens("change-consent-permissions")
	v.Click("dialog button", "Agree")
	v.See(".outcome", "Done")
	v.Click("dialog button", "Close")
	v.See(".abilities", "use the network")

	inventory, err := registry.Open(v.t.Context(), string(v.service.Home))
	require.NoError(v.t, err)
	defer inventory.Close()
	unconfine := func(registry.Choices) registry.Choices { return registry.Choices{Unconfine: true} }
	require.NoError(v.t, inventory.ChangeChoices(v.t.Context(), "notes", unconfine))
	v.See(".abilities", "Unconfined: you chose --unconfine")
}
