package install_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
)

// rewriteListings has the home read the registry through a server that changes each package's listing.
func (w *world) rewriteListings(change func(*global.Package)) {
	api := w.api.Config.Handler
	server := httptest.NewServer(http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		recorder := httptest.NewRecorder()
		api.ServeHTTP(recorder, r)
		var p global.Package
		assert.NoError(w.t, json.Unmarshal(recorder.Body.Bytes(), &p))
		change(&p)
		assert.NoError(w.t, json.NewEncoder(out).Encode(p))
	}))
	w.t.Cleanup(server.Close)
	_, err := global.AddRegistry(w.inventory.Home(), "rewritten", server.URL, true)
	require.NoError(w.t, err)
}

// backdate makes the given "name version"s a month old.
func (w *world) backdate(packages ...string) {
	w.rewriteListings(func(p *global.Package) {
		for i, v := range p.Versions {
			if slices.Contains(packages, p.Name+" "+v.Version) {
				p.Versions[i].Published = v.Published.AddDate(0, -1, 0)
			}
		}
	})
}

func weekOld(r request) request {
	r.MinAge = 7 * 24 * time.Hour
	return r
}

func TestMinAgePassesOverRecentVersions(t *testing.T) {
	w := newWorld(t)
	w.publishAll("lib 1.0.0", "lib 1.1.0", "lib 2.0.0", "fresh 1.0.0")
	w.publish("a 1.0.0", needs("lib ^1"))
	w.publish("a 2.0.0", needs("lib ^2"))
	w.publish("legacy 1.0.0", needs("lib ^1"))
	w.publish("legacy 2.0.0", needs("lib ^2"))
	w.backdate("lib 1.0.0", "a 1.0.0", "legacy 1.0.0")

	err := w.refused(weekOld(byName("fresh")), install.ErrUnsolvable)
	assert.Regexp(t, "^fresh 1.0.0 was published .* ago, and the minimum age is 7 days$", err.Error())
	assert.Contains(t, fault.Hint(err), "--min-age")

	notes := w.run(weekOld(byName("a"))).Notes
	w.has("a 1.0.0", "lib 1.0.0")
	joined := strings.Join(notes, "\n")
	assert.Contains(t, joined, "a is held at 1.0.0: a 2.0.0 was published")
	assert.Contains(t, joined, "lib is held at 1.0.0: lib 1.1.0 was published")

	// What is installed stays, however recent it is.
	w.run(updateAll)
	assert.Empty(t, w.run(weekOld(updateAll)).Steps)
	w.has("a 2.0.0", "lib 2.0.0")
	_ = w.refused(weekOld(byName("legacy")), install.ErrUnsolvable)
}

func TestAChosenRegistrySuppliesOnlyTheNamedPackage(t *testing.T) {
	w := newWorld(t)
	w.publish("a 1.0.0", needs("lib *"))
	w.publishAll("lib 1.0.0", "b 1.0.0")
	own := w.acme
	w.newRegistry("earlier")
	w.publishAll("a 5.0.0", "lib 5.0.0")
	from := func(name, registry string) request {
		return request{Add: []install.Spec{{Name: name, Registry: registry}}}
	}

	w.run(from("a", "main"))
	w.has("a 1.0.0", "lib 5.0.0")
	_ = w.refused(from("a", "earlier"), registry.ErrConflict)
	_ = w.refused(from("b", "earlier"), global.ErrNotFound)
	_ = w.refused(from("b", "unknown"), global.ErrNoRegistry)

	w.api.Close()
	assert.Contains(t, fault.Hint(w.refused(byName("b"), global.ErrUnavailable)), "--registry NAME b")
	w.acme = own
	w.publish("a 1.1.0", needs("lib *"))
	assert.Equal(t, []string{"lib"}, skipped(w.run(updateAll)))
	w.has("a 1.1.0", "lib 5.0.0")
}

func TestOnlyATransferAsksForConsentAgain(t *testing.T) {
	w := newWorld(t)
	var owners atomic.Pointer[[]string]
	w.rewriteListings(func(p *global.Package) {
		p.Owners = *owners.Load()
		p.Owner = p.Owners[0]
	})
	update := func(version string, accounts ...string) []string {
		owners.Store(&accounts)
		w.publish("a "+version, echoing("x"))
		return w.asked(updateAll)
	}
	owners.Store(&[]string{"acme"})
	w.publish("a 1.0.0", echoing("x"))
	w.asked(byName("a"))

	assert.Empty(t, update("1.1.0", "acme", "builds"))
	lock, err := install.Export(t.Context(), w.inventory)
	require.NoError(t, err)
	assert.Empty(t, w.run(lock.Request()).Steps)
	assert.Empty(t, update("1.2.0", "builds"))
	assert.Equal(t, []string{"a 1.3.0 has a set-up to run from another source than before"}, update("1.3.0", "rival"))
}
