package server

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/web/webtest"
)

// expectation is a line of a table in testdata/routes, whose README has the format.
type expectation struct {
	openAPI, pattern   string
	method, path, body string
	byRole             []string
	locked             string
}

func readExpectations(t *testing.T) (all []expectation) {
	files, err := filepath.Glob("testdata/routes/*.txt")
	require.NoError(t, err)
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		var openAPI string
		for line := range strings.Lines(string(text)) {
			line = strings.TrimSpace(line)
			if name, ok := strings.CutPrefix(line, "openapi "); ok {
				openAPI = name
			} else if line != "" && line[0] != '#' {
				require.NotEmpty(t, openAPI, "%s does not start with openapi", file)
				all = append(all, parseExpectation(t, openAPI, line))
			}
		}
	}
	return all
}

func parseExpectation(t *testing.T, openAPI, line string) expectation {
	columns := strings.Split(line, "|")
	require.Len(t, columns, 4, line)
	e := expectation{openAPI: openAPI, pattern: strings.TrimSpace(columns[0]), byRole: strings.Fields(columns[2]), locked: strings.TrimSpace(columns[3])}
	require.Len(t, e.byRole, 4, line)
	e.method, e.path, _ = strings.Cut(strings.TrimSpace(columns[1]), " ")
	e.path, e.body, _ = strings.Cut(e.path, " ")
	return e
}

func (e expectation) check(v visitor, who, status string, headers ...string) {
	got := v.do(e.method, e.path, e.body, headers...)
	assert.Equal(v.t, status, strconv.Itoa(got.status), "%s %s %s: %.300s", e.method, e.path, who, got.body)
}

func TestEveryRouteIsInATable(t *testing.T) {
	t.Parallel()
	r, mux := newRig(t, Options{}), http.NewServeMux()
	expectations := readExpectations(t)
	for _, route := range r.routes {
		mux.Handle(route.Pattern, http.NotFoundHandler())
		assert.True(t, slices.ContainsFunc(expectations, func(e expectation) bool { return e.pattern == route.Pattern }),
			"no table in testdata/routes says who may call %q", route.Pattern)
	}
	for _, e := range expectations {
		request, err := http.NewRequestWithContext(t.Context(), e.method, r.URL+e.path, nil)
		require.NoError(t, err)
		_, reached := mux.Handler(request)
		assert.Equal(t, e.pattern, reached, "the route of %s %s", e.method, e.path)
	}
}

func TestEveryRouteWithEveryRole(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	r.request(fields{"oid": "done"}, "say=hi").text()
	visitors := []visitor{r.with(""), r.addKey(keys.Read), r.addKey(keys.Run), r.addKey(keys.Admin)}
	admin, expectations := visitors[3], readExpectations(t)

	for _, e := range expectations {
		for i, who := range []string{"with no key", "as read", "as run", "as admin"} {
			e.check(visitors[i], who, e.byRole[i])
		}
		e.check(r.with("gcek_wrong"), "with a wrong key", e.byRole[0])
		e.check(admin, "from a foreign page", "403", "Origin", "http://example.com")
		e.check(admin, "under a foreign name", "403", "Host", "example.com")
	}

	require.NoError(t, r.core.Supervisor.Lock(r.caller(r.visitor), access.SameKey, access.SameKey))
	for _, e := range expectations {
		e.check(admin, "while locked", e.locked)
	}
}

func TestOpenAPIDescribesTheRoutes(t *testing.T) {
	t.Parallel()
	patterns := map[string][]string{}
	for _, e := range readExpectations(t) { // which TestEveryRouteIsInATable holds against the service
		if e.openAPI != "none" && !slices.Contains(patterns[e.openAPI], e.pattern) {
			patterns[e.openAPI] = append(patterns[e.openAPI], e.pattern)
		}
	}
	require.Contains(t, patterns, "service.json")
	for file, served := range patterns {
		webtest.MatchOpenAPI(t, "../docs/openapi/"+file, served)
	}
}

func TestUnknownRoutes(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	r.get("/epkg/absent").refused(http.StatusNotFound, "not-found", "/epkg/absent")
	wrong := r.do(http.MethodPut, "/epkg/request", "")
	assert.Equal(t, http.StatusMethodNotAllowed, wrong.status)
	assert.Contains(t, wrong.header.Get("Allow"), "POST")
}
