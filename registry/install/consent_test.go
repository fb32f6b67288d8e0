package install_test

import (
	"context"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

// A consenter gives one answer to every consent, and keeps the reasons that they were shown.
type consenter struct {
	*user
	agrees  bool
	reasons []string
}

func (c *consenter) Consent(_ context.Context, consent install.Consent) (bool, error) {
	c.reasons = append(c.reasons, consent.Reason)
	return c.agrees, c.called("consent")
}

// asked runs a request for a user who agrees, and returns the reasons of the consents.
func (w *world) asked(r request) []string {
	w.t.Helper()
	c := &consenter{user: &user{}, agrees: true}
	w.runWith(r, c)
	return c.reasons
}

// echoing returns the fields of a set-up that does no harm.
func echoing(word string) fields { return fields{"format": 2, "setup": [][]string{{"echo", word}}} }

func TestConsentHoldsUntilTheSetupChanges(t *testing.T) {
	w := newWorld(t)
	w.publish("a 1.0.0", echoing("two words"))
	assert.Contains(t, fault.Hint(w.refused(byName("a"), install.ErrNoConsent)), "--accept setup")

	r := byName("a")
	r.Accept = []install.ConsentKind{install.ConsentPermissions, install.ConsentSigners}
	_ = w.refused(r, install.ErrNoConsent)

	r.DryRun = true
	consents := w.run(r).Steps[0].Consents
	require.Len(t, consents, 1)
	assert.Equal(t, []string{`echo "two words"`}, consents[0].Details)
	assert.Regexp(t, "logins.*later versions", consents[0].Terms)
	assert.Empty(t, w.asked(r), "a dry run")
	assert.Equal(t, []string{"a 1.0.0 has a set-up to run"}, w.asked(byName("a")))

	w.publish("a 1.1.0", echoing("two words"))
	assert.Empty(t, w.asked(updateAll))
	assert.Empty(t, w.asked(request{Repair: []string{"a"}}))

	// A package that writes its next set-up into its own Headerfile has not thereby got consent.
	next := w.commit("a 2.0.0", echoing("other"))
	w.release(next)
	require.NoError(t, os.WriteFile(filepath.Join(w.get("a").Dir, headerfile.FileName), next.Headerfile, 0o600))
	assert.Equal(t, []string{"a 2.0.0 has changed its set-up"}, w.asked(updateAll))

	assert.Empty(t, w.asked(request{Rollback: []string{"a"}}))
	w.has("a 1.1.0")

	w.run(request{Remove: []string{"a"}})
	_ = w.refused(byName("a"), install.ErrNoConsent)
}

func TestConsentDoesNotCarryOverToAnotherSource(t *testing.T) {
	w := newWorld(t)
	w.publish("a 1.0.0", echoing("x"))
	w.asked(byName("a"))

	w.newRegistry("second")
	w.publish("a 1.1.0", echoing("x"))
	moved := w.get("a")
	moved.Registry = w.api.URL
	assert.Equal(t, []string{"a 1.0.0 has a set-up to run from another source than before"},
		w.asked(request{Restore: []registry.Package{moved}}))

	w.repos["a"] = w.git.Repo(t, "fork")
	w.publish("a 1.2.0", echoing("x"))
	assert.Equal(t, []string{"a 1.2.0 has a set-up to run from another source than before"}, w.asked(updateAll))
}

func TestConsentForVariantsAndAFoldersDependencies(t *testing.T) {
	w := newWorld(t)
	w.publish("lib 1.0.0", fields{"format": 2, "variants": []fields{
		{"variant": labels{"build": "no"}},
		{"variant": labels{"build": "yes"}, "setup": [][]string{{"echo"}}},
	}})
	own := echoing("mine")
	own["dependencies"] = labels{"lib": "^1"}
	add := request{Add: []install.Spec{{Folder: gcetest.Package(t, t.TempDir(), "mine", own)}}}

	add.Variants = labels{"build": "yes"}
	require.ErrorContains(t, w.refused(add, install.ErrNoConsent), "lib 1.0.0")
	add.Variants = labels{"build": "no"}
	assert.Empty(t, w.asked(add))

	switched := byName("lib")
	switched.Variants = labels{"build": "yes"}
	_ = w.refused(switched, install.ErrNoConsent)
	assert.Equal(t, []string{"lib 1.0.0 has a set-up to run"}, w.asked(switched))
}

func TestAnUpdateLeavesOutWhatHasNoConsent(t *testing.T) {
	w := newWorld(t)
	w.publishAll("a 1.0.0", "b 1.0.0", "c 1.0.0")
	w.run(byName("a", "b", "c"))
	w.publish("lib 1.0.0", echoing("x"))
	w.publish("a 2.0.0", echoing("x"))
	w.publish("b 2.0.0", needs("lib ^1"))
	w.publish("c 2.0.0")

	declining := &consenter{user: &user{}}
	plan := w.runWith(updateAll, declining)
	assert.Equal(t, []string{"a", "lib"}, skipped(plan))
	require.ErrorIs(t, plan.Skipped[0].Err, install.ErrNoConsent)
	assert.Equal(t, []string{"plan", "consent", "consent", "warnings"}, declining.calls)
	w.has("a 1.0.0", "b 1.0.0", "c 2.0.0")

	assert.Empty(t, w.run(request{UpdateAll: true, Accept: []install.ConsentKind{install.ConsentSetup}}).Skipped)
	w.has("a 2.0.0", "b 2.0.0", "c 2.0.0", "lib 1.0.0")
}

func TestANewPlanAsksOnlyForNewConsents(t *testing.T) {
	w := newWorld(t)
	w.publish("lib 1.0.0", echoing("x"))
	w.publish("a 1.0.0", needs("lib ^1"))
	w.publish("b 1.0.0", needs("lib ^1"), echoing("x"))
	w.asked(byName("a"))

	c := &consenter{user: meanwhile("consent", func() { w.run(request{Remove: []string{"a"}}) }), agrees: true}
	w.runWith(byName("b"), c)
	assert.Equal(t, []string{"b 1.0.0 has a set-up to run", "lib 1.0.0 has a set-up to run"}, c.reasons)
	w.has("b 1.0.0", "lib 1.0.0")
}
