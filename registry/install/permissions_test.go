package install_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func reading(paths ...string) fields {
	return fields{"format": 2, "permissions": fields{"read": paths}}
}

func (w *world) confinementOfA() registry.Confinement {
	p := w.get("a")
	onDisk, err := p.Load()
	require.NoError(w.t, err)
	c, err := w.inventory.Confinement(w.t.Context(), p, onDisk)
	require.NoError(w.t, err)

	byPath, err := w.inventory.FolderConfinement(w.t.Context(), p.Dir, onDisk)
	require.NoError(w.t, err)
	assert.Equal(w.t, c, byPath)
	return c
}

func TestMoreRightsNeedConsent(t *testing.T) {
	w := newWorld(t)
	w.publish("a 1.0.0", reading("~/notes"))
	assert.Equal(t, []string{"read ~/notes"}, w.run(byName("a")).Steps[0].Permissions.Rights)

	w.publish("a 1.1.0", reading("~/notes/work"))
	assert.Empty(t, w.asked(updateAll), "a narrower path")
	assert.Empty(t, w.asked(request{Rollback: []string{"a"}}), "a rollback")

	// A package that writes more rights into its own Headerfile has neither them, nor consent to them.
	next := w.commit("a 2.0.0", reading("~/notes", "~/mail"))
	w.release(next)
	require.NoError(t, os.WriteFile(filepath.Join(w.get("a").Dir, headerfile.FileName), next.Headerfile, 0o600))
	assert.Equal(t, []string{"~/notes"}, w.confinementOfA().Effective.Read)

	assert.Equal(t, []string{"read ~/mail"}, w.run(request{UpdateAll: true, DryRun: true}).Steps[0].AddedRights)
	assert.Equal(t, []string{"a"}, skipped(w.run(updateAll)))
	assert.Contains(t, fault.Hint(w.refused(byName("a@2"), install.ErrNoConsent)), "--accept permissions")
	assert.Equal(t, []string{"a 2.0.0 asks for more permissions"}, w.asked(updateAll))
	wider := w.get("a")

	w.publish("a 2.1.0", reading("~/mail"))
	assert.Empty(t, w.asked(updateAll))
	_ = w.refused(request{Restore: []registry.Package{wider}}, install.ErrNoConsent)

	w.publish("a 2.2.0", fields{"format": 2})
	assert.Equal(t, []string{"a 2.2.0 would no longer be confined by permissions of its own"}, w.asked(updateAll))
	assert.False(t, w.confinementOfA().Confined)
}

func TestChoicesOutlastUpdatesAndGoAtRemoval(t *testing.T) {
	w := newWorld(t)
	chosen := registry.Choices{Confine: true}
	chosen.Grants.Env = []string{"EDITOR"}
	require.NoError(t, w.inventory.ChangeChoices(t.Context(), "A", func(registry.Choices) registry.Choices { return chosen }))

	w.publish("a 1.0.0")
	assert.True(t, w.run(byName("a")).Steps[0].Permissions.Confined)
	w.publish("a 1.1.0", reading("~/notes"))
	assert.Len(t, w.asked(updateAll), 1, "--confine had given it nothing")
	w.run(request{Rollback: []string{"a"}})
	assert.Equal(t, chosen, w.confinementOfA().Choices)

	require.NoError(t, os.Remove(filepath.Join(w.inventory.Home(), "gce.db")))
	w.open(w.inventory.Home())
	_, err := w.inventory.Recover(t.Context())
	require.NoError(t, err)
	assert.Equal(t, chosen, w.confinementOfA().Choices)

	w.run(request{Remove: []string{"a"}})
	w.run(byName("a"))
	assert.Empty(t, w.confinementOfA().Choices)
}
