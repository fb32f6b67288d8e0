package install

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gce-pkg/gce/internal/permission"
	"github.com/gce-pkg/gce/internal/process/sandbox"
)

func TestOnlyWhatIsEnforcedIsCalledConfined(t *testing.T) {
	declares := permission.Declaration{Permissions: &permission.Set{Network: true}}
	container := permission.Declaration{Permissions: &permission.Set{}, IsApp: true, IsContainer: true}
	able := sandbox.Support{Enforced: true}
	unable := sandbox.Support{Reason: "no Landlock"}

	for _, c := range []struct {
		declared permission.Declaration
		choices  permission.Choices
		system   sandbox.Support
		variable string
		want     string
	}{
		{declared: declares, system: able, want: "^confined: .* use the network$"},
		{declared: declares, system: unable, want: "^unconfined: .*no Landlock"},
		{declared: declares, system: unable, variable: "require", want: "^refused: .*no Landlock"},
		{choices: permission.Choices{Confine: true}, system: unable, want: "^refused: .*no Landlock"},
		{choices: permission.Choices{Confine: true}, system: able, want: "^confined to its own files"},
		{system: unable, variable: "require", want: "^unconfined: it declares no permissions"},
		{declared: container, system: able, want: "^unconfined by gce"},
	} {
		t.Setenv("GCE_SANDBOX", c.variable)
		assert.Regexp(t, c.want, describePermissions(c.declared.With(c.choices), c.system).Summary)
	}
}
