package live_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func TestAnActionEnablesAndDisablesAnApp(t *testing.T) {
	r := start(t)
	r.AddFolder(gcetest.AppPackage(t, t.TempDir(), "notes"))
	assert.Equal(t, 2, r.code(r.NewKey("operator", keys.Run), "action", object{"i": "notes", "s": 1}), "it takes an admin")

	for _, step := range []struct {
		to    float64
		state string
	}{{1, "enabled"}, {1, "enabled"}, {0, "disabled"}} {
		assert.Subset(t, r.admin("action", object{"i": "NOTES", "v": step.to, "w": 25}), object{"status": "completed", "nstatus": step.to})
		unit := r.admin("state", object{"i": "unit:pkg/notes", "full": true})
		assert.Equal(t, step.to, unit["status"])
		assert.Subset(t, unit["app"], object{"state": step.state})
	}
	assert.Contains(t, gcetest.AppCalls(t, r.Registry.DataDir("notes")), "PUT /enabled?enabled=0")
}

func TestAnActionFailsWithItsApp(t *testing.T) {
	r := start(t)
	r.AddFolder(gcetest.AppPackage(t, t.TempDir(), "notes", "fail-init"))
	record := r.admin("action", object{"i": "notes", "s": 1, "w": 25})
	assert.Equal(t, "failed", record["status"])
	assert.Contains(t, record["err"], "67%: the model cannot be loaded")
}

func TestAnActionDisablesWhatIsNoLongerAnApp(t *testing.T) {
	r := start(t)
	dir := gcetest.AppPackage(t, t.TempDir(), "notes")
	r.AddFolder(dir)
	require.Equal(t, "completed", r.admin("action", object{"i": "notes", "s": 1, "w": 25})["status"])
	r.AddFolder(gcetest.Package(t, dir, "notes", nil))

	assert.Equal(t, "completed", r.admin("action", object{"i": "notes", "s": 0, "w": 25})["status"])
	desired, err := r.Registry.Apps(t.Context())
	require.NoError(t, err)
	assert.False(t, desired[0].Enabled)
}
