package install_test

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

// themed has a dark variant, which needs ink, and a light one.
var themed = fields{"variants": []fields{
	{"variant": labels{"theme": "dark"}, "dependencies": labels{"ink": "^1"}},
	{"variant": labels{"theme": "light"}},
}}

func TestAVariantIsAskedOnceAndRemembered(t *testing.T) {
	w := newWorld(t)
	w.publish("ink 1.0.0")
	for _, pkg := range []string{"a 1.0.0", "b 1.0.0", "c 1.0.0"} {
		w.publish(pkg, themed)
	}
	_, err := install.Run(t.Context(), w.inventory, byName("a"), install.Unattended{})
	require.EqualError(t, err, "a needs a choice of theme: dark or light")
	_, err = install.Run(t.Context(), w.inventory, byName("a"), &user{answer: "mauve"})
	require.ErrorIs(t, err, install.ErrBadRequest)

	u := &user{answer: "dark"}
	w.runWith(byName("a", "b"), u)
	assert.Equal(t, []string{"choose", "plan", "warnings"}, u.calls)
	w.run(byName("c"))
	w.has("a 1.0.0", "b 1.0.0", "c 1.0.0", "ink 1.0.0")
	assert.Equal(t, labels{"theme": "dark"}, w.get("c").Variant)
}

func TestSwitchingAVariantChangesDependencies(t *testing.T) {
	w := newWorld(t)
	w.publish("ink 1.0.0")
	w.publish("a 1.0.0", themed)
	w.runWith(byName("a"), &user{answer: "light"})
	dir := w.get("a").Dir

	w.run(request{Variants: labels{"theme": "dark"}})
	w.has("a 1.0.0", "ink 1.0.0")
	_ = w.refused(request{Variants: labels{"theme": "mauve"}}, headerfile.ErrUnsupported)
	w.run(request{Variants: labels{"theme": "light"}})
	w.has("a 1.0.0")
	assert.Equal(t, dir, w.get("a").Dir)
}

func TestAMisspeltLabelIsRefused(t *testing.T) {
	w := newWorld(t)
	w.publish("a 1.0.0", themed)
	r := byName("a")
	r.Variants = labels{"them": "light"}
	u := &user{answer: "light"}
	_, err := install.Run(t.Context(), w.inventory, r, u)
	require.EqualError(t, err, "no package has the variant label them")
	assert.Equal(t, "did you mean theme?", fault.Hint(err))
	assert.Empty(t, u.calls)

	w.runWith(byName("a"), u)
	_ = w.refused(request{Variants: labels{"them": "dark"}}, install.ErrBadRequest)
	_ = w.refused(request{Variants: labels{"size": "big"}}, install.ErrBadRequest)
	assert.Equal(t, labels{"theme": "light"}, w.state().answers)
}

func TestALockFileMayAnswerForAPackageThatIsNotHere(t *testing.T) {
	w := newWorld(t)
	plan := w.run(install.LockFile{Variants: labels{"size": "big"}}.Request())
	assert.Contains(t, plan.Notes[0], "no package has the variant label size")
	w.run(request{Variants: labels{"size": "small"}})
	assert.Equal(t, labels{"size": "small"}, w.state().answers)
}

func TestAMistypedAnswerDoesNotChooseAnOlderVersion(t *testing.T) {
	w := newWorld(t)
	w.publish("a 1.0.0")
	w.publish("a 2.0.0", fields{"variants": []fields{{"variant": labels{"theme": "sepia"}}}})
	w.publish("a 3.0.0", themed)
	with := func(theme string) request {
		r := byName("a")
		r.Variants = labels{"theme": theme}
		return r
	}
	require.ErrorContains(t, w.refused(with("ligth"), headerfile.ErrUnsupported), "a 3.0.0 has no variant for theme=ligth")
	w.run(with("light"))
	_ = w.refused(with("ligth"), headerfile.ErrUnsupported)
	w.has("a 3.0.0")

	w.run(with("sepia"))
	w.has("a 2.0.0")
}

func TestAResetAnswerIsAskedByTheNextUpdate(t *testing.T) {
	w := newWorld(t)
	w.publish("ink 1.0.0")
	w.publish("a 1.0.0", themed)
	w.runWith(byName("a"), &user{answer: "dark"})
	require.ErrorIs(t, w.inventory.ResetAnswers(t.Context(), "theme", "absent"), registry.ErrNoAnswer)
	require.NoError(t, w.inventory.ResetAnswers(t.Context(), "theme"))
	assert.Empty(t, w.run(byName("ink")).Skipped, "another change asks nothing")
	assert.Equal(t, labels{"theme": "dark"}, w.get("a").Variant)

	w.runWith(updateAll, &user{answer: "light"})
	assert.Equal(t, labels{"theme": "light"}, w.get("a").Variant)
	assert.Equal(t, labels{"theme": "light"}, w.state().answers)
}

func TestAnAnswerGivenLateHoldsForEveryPackage(t *testing.T) {
	w := newWorld(t)
	w.publish("ink 1.0.0")
	w.publish("a 1.0.0", themed)
	w.publish("lib 1.0.0", themed)
	w.publish("app 1.0.0", needs("lib ^1"))
	w.runWith(byName("a"), &user{answer: "dark"})
	require.NoError(t, w.inventory.ResetAnswers(t.Context(), "theme"))
	w.runWith(byName("app"), &user{answer: "light"})
	w.has("a 1.0.0", "app 1.0.0", "lib 1.0.0")
	assert.Equal(t, labels{"theme": "light"}, w.get("a").Variant)
}

func TestPlatformAndArchAreNotAsked(t *testing.T) {
	w := newWorld(t)
	foreign := fields{"variant": labels{"platform": headerfile.Platform(), "arch": "mips"}}
	here := labels{"platform": headerfile.Platform(), "arch": runtime.GOARCH}
	w.publish("a 1.0.0", fields{"variants": []fields{foreign, {"variant": here}}})
	w.publish("a 2.0.0", fields{"variants": []fields{foreign}})
	_ = w.refused(byName("a@^2"), headerfile.ErrUnsupported)
	w.run(byName("a"))
	w.has("a 1.0.0")
	assert.Equal(t, here, w.get("a").Variant)
	assert.Empty(t, w.state().answers)
}

func TestAnAddedFolderHasVariantsToo(t *testing.T) {
	w := newWorld(t)
	w.publish("ink 1.0.0")
	dir := t.TempDir()
	for name, content := range w.files("mine 1.0.0", "https://example.com/mine", themed) {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	w.runWith(request{Add: []install.Spec{{Folder: dir}}}, &user{answer: "dark"})
	w.has("ink 1.0.0", "mine 1.0.0")
	w.run(request{Variants: labels{"theme": "light"}})
	w.has("mine 1.0.0")
}
