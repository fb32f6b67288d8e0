package global

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
)

// holding is a registry that has the packages given, and finds those with a relevance, two to a page.
func holding(t *testing.T, name string, packages ...Summary) *Client {
	t.Helper()
	return clientOf(t, name, func(w http.ResponseWriter, r *http.Request) {
		if asked := path.Base(r.URL.Path); asked != "packages" {
			if !slices.ContainsFunc(packages, func(s Summary) bool { return s.Name == asked }) {
				answering(http.StatusNotFound, `{"title":"no such package"}`)(w, r)
				return
			}
			assert.NoError(t, json.NewEncoder(w).Encode(listedPackage(asked)))
			return
		}
		matches := slices.DeleteFunc(slices.Clone(packages), func(s Summary) bool { return s.Relevance == 0 && r.FormValue("q") != "" })
		start, _ := strconv.Atoi(r.FormValue("cursor"))
		page := Page{Packages: matches[start:]}
		if len(page.Packages) > 2 {
			page = Page{Packages: page.Packages[:2], Next: strconv.Itoa(start + 2)}
		}
		assert.NoError(t, json.NewEncoder(w).Encode(page))
	})
}

func hit(name string, relevance int) Summary {
	return Summary{Name: name, Owner: "acme", Version: "1.0.0", Relevance: relevance}
}

func TestRegistriesFirstWithTheNameSuppliesIt(t *testing.T) {
	t.Parallel()
	rs := Registries{holding(t, "one", hit("both", 0)), holding(t, "two", hit("both", 0), hit("greeter", 50))}
	for name, want := range map[string]string{"both": "one", "greeter": "two"} {
		_, c, err := rs.Package(t.Context(), name)
		require.NoError(t, err)
		assert.Equal(t, want, c.Name)
	}

	_, _, err := rs.Package(t.Context(), "greter")
	require.ErrorIs(t, err, ErrNotFound)
	assert.Equal(t, "did you mean greeter?", fault.Hint(err))

	rs[0] = clientOf(t, "one", answering(http.StatusNotFound, "a proxy's page"))
	_, _, err = rs.Package(t.Context(), "greeter")
	require.ErrorIs(t, err, ErrUnavailable)

	_, _, err = Registries{}.Package(t.Context(), "greeter")
	require.ErrorIs(t, err, ErrNoRegistry)
}

func TestRegistriesSearchMergesAndShadows(t *testing.T) {
	t.Parallel()
	rs := Registries{
		holding(t, "one", hit("b", 80), hit("c", 40), hit("e", 10), hit("f", 0)),
		holding(t, "two", hit("a", 100), hit("c", 90), hit("d", 40), hit("f", 30)),
	}
	search := func(text string, limit int) (names []string) {
		found, err := rs.Search(t.Context(), text, limit)
		require.NoError(t, err)
		for _, f := range found {
			names = append(names, f.Registry+"/"+f.Name)
		}
		return names
	}
	assert.Equal(t, []string{"two/a", "one/b", "one/c", "two/d", "one/e"}, search("text", 0))
	assert.Equal(t, []string{"two/a", "one/b", "one/c"}, search("text", 3))
	assert.Equal(t, []string{"two/a", "one/b", "one/c", "two/d", "one/e", "one/f"}, search("", 0))
}

func TestRegistriesSearchEndsThoughThePagesDoNot(t *testing.T) {
	t.Parallel()
	c := clientOf(t, "acme", answering(200, `{"packages":[{"name":"a","owner":"acme"}],"next":"more"}`))
	_, err := Registries{c}.Search(t.Context(), "", 0)
	require.ErrorContains(t, err, "keeps sending more pages")
}

func TestRegistriesKeepEveryConcurrentChange(t *testing.T) {
	t.Parallel()
	home := filepath.Join(t.TempDir(), "new")
	var wg sync.WaitGroup
	for i := range 12 {
		wg.Go(func() {
			name := fmt.Sprint("r", i)
			_, err := AddRegistry(home, name, "http://localhost/"+name, false)
			assert.NoError(t, err)
			assert.NoError(t, SetToken(home, name, "for-"+name))
		})
	}
	wg.Wait()
	rs, err := ListedRegistries(home)
	require.NoError(t, err)
	require.Len(t, rs, 12)
	for _, c := range rs {
		assert.Equal(t, "for-"+c.Name, c.token)
	}
	if info, err := os.Stat(registriesFile(home).Path); assert.NoError(t, err) && runtime.GOOS != "windows" {
		assert.Equal(t, os.FileMode(0o600), info.Mode())
	}
}

func TestRegistriesLeaveAFileTheyCannotReadAlone(t *testing.T) {
	t.Parallel()
	for content, want := range map[string]string{
		`{"version": 2, "registries": {}}`: fault.TooNew("registries.json", 2, 1).Error(),
		`{"version": 1, "regis`:            "registries.json is damaged",
		`{}`:                               "it has no version",
		`{"version": 1, "registry": [{"name": "a"}]}`:   `unknown key "registry"`,
		`{"version": 1, "registries": [{"tokn": "a"}]}`: `unknown key "tokn"`,
		`{"version": 1, "registries": [{"name": "a"}]}`: "line 1: a registry's address must be an http or https URL",
	} {
		home := t.TempDir()
		require.NoError(t, os.WriteFile(registriesFile(home).Path, []byte(content), 0o600))
		_, err := AddRegistry(home, "acme", "http://localhost", false)
		require.ErrorContains(t, err, want)
		after, err := os.ReadFile(registriesFile(home).Path)
		require.NoError(t, err)
		assert.Equal(t, content, string(after))
	}
}

func TestRegistriesSearchGoesOnWithoutOneThatFails(t *testing.T) {
	t.Parallel()
	down := clientOf(t, "down", answering(http.StatusBadGateway, ""))
	var warnings []error
	warn := func(err error) { warnings = append(warnings, err) }

	rs := Registries{down, holding(t, "up", hit("a", 90), hit("b", 80), hit("c", 70))}
	found, err := rs.SearchAvailable(t.Context(), "text", 0, warn)
	require.NoError(t, err)
	assert.Len(t, found, 3)
	require.Len(t, warnings, 1)
	require.ErrorContains(t, warnings[0], down.String())

	_, err = rs.Search(t.Context(), "text", 0)
	require.ErrorIs(t, err, ErrUnavailable)
	_, err = Registries{down, down}.SearchAvailable(t.Context(), "text", 0, warn)
	require.ErrorIs(t, err, ErrUnavailable)
}
