package install_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
)

var (
	acceptSigners = []install.ConsentKind{install.ConsentSigners}
	rollBack      = request{Rollback: []string{"tool"}}
)

func TestNoConsentOverridesAWrongSignature(t *testing.T) {
	w := newWorld(t)
	registry := w.newLiar()
	key := newKey(t)
	first := w.signed("1.0.0", nil, key, key)
	second := w.signed("2.0.0", &first, key, key)
	otherTree := w.opened(second).Statement
	otherTree.Tree = strings.Repeat("0", 64)
	otherName := w.opened(second).Statement
	otherName.Name = "other"

	lies := map[string]func(v *global.Version){
		"for the commit":            func(v *global.Version) { v.Commit = first.Commit },
		"for the subfolder":         func(v *global.Version) { v.Path = "sub" },
		"for the name":              func(v *global.Version) { *v = w.withStatement(*v, otherName, key) },
		"holds other files":         func(v *global.Version) { *v = w.withStatement(*v, otherTree, key) },
		"without a valid signature": func(v *global.Version) { v.Signature = nil },
		"a valid signature":         func(v *global.Version) { v.Signature = first.Signature },
		"another Headerfile": func(v *global.Version) {
			v.Headerfile = []byte(strings.Replace(string(v.Headerfile), "A sample", "Better", 1))
		},
		"valid signature": func(v *global.Version) {
			v.Signature = &global.SignedRelease{Statement: v.Signature.Statement, Signature: first.Signature.Signature}
		},
	}
	tell := func(lie func(*global.Version)) {
		forged := second
		lie(&forged)
		registry.lists(versions(first, forged), first, forged)
	}
	for message, lie := range lies {
		tell(lie)
		firstInstall := request{Add: byName("tool").Add, Accept: acceptSigners}
		require.ErrorContains(t, w.refused(firstInstall, install.ErrBadPackage), message)
	}

	registry.lists(versions(first), first)
	plan := w.run(byName("tool"))
	signer := &install.Signer{Fingerprint: ssh.FingerprintSHA256(key.PublicKey()), Comment: "release key"}
	assert.Equal(t, signer, plan.Steps[0].Signer)
	for message, lie := range lies { // the commits are in the cache by now
		tell(lie)
		w.skipsUpdate(install.ErrBadPackage, message, install.ConsentSigners)
	}

	registry.lists(versions(first, second), first, second)
	w.run(updateAll)
	w.has("tool 2.0.0")
}

func TestAVersionWithNoChainToItNeedsConsent(t *testing.T) {
	w := newWorld(t)
	registry := w.newLiar()
	key := newKey(t)
	stranger := newKey(t)
	first := w.signed("1.0.0", nil, key, key)
	second := w.signed("2.0.0", &first, key, key)
	third := w.signed("3.0.0", &second, key, key)
	foreign := w.signed("2.0.0", &first, stranger, stranger)
	restarted := w.signed("2.0.0", nil, stranger, stranger)

	registry.lists(versions(first, third), first, third)
	assert.Contains(t, fault.Hint(w.refused(byName("tool"), install.ErrNoConsent)), "--accept signers")
	registry.lists(versions(first), first)
	w.run(byName("tool"))

	registry.lists(versions(first, third), first, third)
	w.skipsUpdate(install.ErrNoConsent, "no chain")
	registry.lists(versions(first, foreign), first, foreign)
	w.skipsUpdate(install.ErrNoConsent, "no chain")
	registry.lists(versions(first, w.unsigned("2.0.0")))
	w.skipsUpdate(install.ErrNoConsent, "is not signed")
	registry.lists(versions(first, restarted), restarted)
	w.skipsUpdate(install.ErrNoConsent, "no chain")

	w.run(request{UpdateAll: true, Accept: acceptSigners})
	w.has("tool 2.0.0")
	w.run(rollBack)
	w.skipsUpdate(install.ErrNoConsent, "no chain") // the rollback has undone the consent

	w.run(request{UpdateAll: true, Accept: acceptSigners})
	next := w.signed("4.0.0", &restarted, stranger, stranger)
	registry.lists(versions(restarted, next), restarted, next)
	w.run(updateAll)
	w.has("tool 4.0.0")
}

func TestReplaysAndForksAreRefused(t *testing.T) {
	w := newWorld(t)
	registry := w.newLiar()
	replaced := newKey(t)
	key := newKey(t)
	plain := w.unsigned("0.9.0")
	first := w.signed("1.0.0", nil, replaced, replaced)
	second := w.signed("2.0.0", &first, replaced, key)
	third := w.signed("3.0.0", &second, key, key)
	fork := w.signed("4.0.0", &first, replaced, replaced)

	registry.lists(versions(plain))
	assert.Nil(t, w.run(byName("tool")).Steps[0].Signer)
	registry.lists(versions(plain, first), first)
	w.run(updateAll)
	w.run(rollBack)
	registry.lists(versions(plain, w.unsigned("0.9.1")))
	w.skipsUpdate(install.ErrNoConsent, "is not signed")

	registry.lists(versions(first), first)
	w.run(updateAll)
	registry.lists(versions(first, second, third), first, second, third)
	w.run(updateAll)
	w.has("tool 3.0.0")

	yanked := third
	yanked.Yanked = true
	for _, offered := range [][]global.Version{{first, second}, {first, second, yanked}} {
		registry.lists(offered, first, second, third)
		w.run(updateAll)
		w.has("tool 3.0.0")
	}

	w.run(rollBack)
	w.has("tool 1.0.0")
	registry.lists(versions(first, fork), first, fork)
	w.skipsUpdate(install.ErrNoConsent, "no chain")
	registry.lists(versions(first, second), first, second)
	w.skipsUpdate(install.ErrBadPackage, "hides later signed releases", install.ConsentSigners)
	w.run(byName("tool@2.0.0"))
	w.has("tool 2.0.0")
	registry.lists(versions(first, fork), first, fork)
	_ = w.refused(byName("tool@4.0.0"), install.ErrNoConsent)
}

func TestAKeyIsReplacedAcrossWithdrawnVersions(t *testing.T) {
	w := newWorld(t)
	keys := []ssh.Signer{newKey(t), newKey(t), newKey(t)}
	first := w.signed("1.0.0", nil, keys[0], keys[0])
	yanked := w.signed("1.1.0", &first, keys[0], keys[1])
	takenDown := w.signed("1.2.0", &yanked, keys[1], keys[2])
	newest := w.signed("2.0.0", &takenDown, keys[2], keys[2])
	backport := w.signed("1.0.1", &newest, keys[2], keys[2])

	w.release(first.Release)
	w.run(byName("tool"))
	for _, v := range versions(yanked, takenDown, newest, backport) {
		w.release(v.Release)
	}
	require.NoError(t, w.store.Yank(t.Context(), "acme", "tool", "1.1.0", true))
	require.NoError(t, w.store.Takedown(t.Context(), "tool", "1.2.0"))

	for _, step := range []struct {
		request request
		version string
	}{{byName("tool@~1.0.1"), "1.0.1"}, {byName("tool"), "2.0.0"}, {byName("tool@1.0.0"), "1.0.0"}} {
		w.run(step.request)
		w.has("tool " + step.version)
	}

	// A transfer ends the chain. Its versions can still be installed, and the new owner's need consent.
	require.NoError(t, w.store.Transfer(t.Context(), "tool", "acme"))
	heir := newKey(t)
	w.release(w.signed("3.0.0", nil, heir, heir).Release)
	_ = w.refused(byName("tool"), install.ErrNoConsent)
	w.run(byName("tool@2.0.0"))

	recorded := w.get("tool")
	require.NoError(t, w.inventory.Close())
	require.NoError(t, os.Remove(filepath.Join(w.inventory.Home(), "gce.db")))
	w.open(w.inventory.Home())
	_, err := w.inventory.Recover(t.Context())
	require.NoError(t, err)
	assert.Equal(t, recorded, w.get("tool"))
}

func TestAnUpdateDoesNotGoDownToAnOlderSignedRelease(t *testing.T) {
	w := newWorld(t)
	key := newKey(t)
	older := w.signed("1.0.0", nil, key, key)
	w.release(older.Release)
	w.release(w.signed("2.0.0", &older, key, key, needs("lib ^1")).Release)
	w.publish("lib 1.0.0")
	w.publish("app 1.0.0", needs("tool *"))
	w.run(byName("app"))

	w.publish("lib 2.0.0")
	w.publish("app 2.0.0", needs("tool *", "lib ^2"))
	require.NoError(t, w.store.Yank(t.Context(), "acme", "tool", "2.0.0", true))
	w.skipsUpdate(install.ErrBadPackage, "would be a downgrade from 2.0.0 to 1.0.0")
}

func TestALockFileIsCheckedWithNoRegistry(t *testing.T) {
	w := newWorld(t)
	registry := w.newLiar()
	replaced := newKey(t)
	key := newKey(t)
	first := w.signed("1.0.0", nil, replaced, replaced)
	second := w.signed("2.0.0", &first, replaced, key)
	third := w.signed("3.0.0", &second, key, key)
	fork := w.signed("4.0.0", &first, replaced, replaced)

	registry.lists(versions(first), first)
	w.run(byName("tool"))
	early := w.export()
	registry.lists(versions(first, third), first, second, third)
	w.run(updateAll)
	late := w.export()
	registry.lists(versions(fork), first, fork)
	w.run(request{UpdateAll: true, Accept: acceptSigners})
	forked := w.export()

	w.moveToNewMachine()
	for _, edit := range [][2]string{
		{`"commit": "` + third.Commit, `"commit": "` + fork.Commit},
		{`"version": "3.0.0"`, `"version": "5.0.0"`},
		{`"source": "registry"`, `"source": "git"`},
		{`version 2.0.0`, `version 2.0.1`},
	} {
		_, err := install.ParseLockFile([]byte(strings.Replace(late, edit[0], edit[1], 1)))
		require.ErrorIs(t, err, install.ErrBadRequest, edit[1])
	}
	stripped := w.importing(late)
	stripped.Restore[0].Signatures = nil
	stripped.Accept = acceptSigners
	require.ErrorContains(t, w.refused(stripped, install.ErrBadPackage), "without a valid signature")

	w.run(w.importing(early))
	w.run(w.importing(late))
	assert.Equal(t, late, w.export())
	assert.Empty(t, w.run(w.importing(late)).Steps)
	_ = w.refused(stripped, install.ErrBadPackage)
	w.run(w.importing(early))
	w.has("tool 1.0.0")
	_ = w.refused(w.importing(forked), install.ErrNoConsent)

	w.moveToNewMachine()
	assert.Nil(t, w.run(w.byURL("tool", "")).Steps[0].Signer, "a git address is not checked")
}
