package attempts

import (
	"net/http"
	"path/filepath"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
)

// A route is a way to start the packages "other" and "subject".
type route struct {
	name     string
	start    func(*rig)
	isApp    bool
	outlives bool // gce has exited before the attempts begin
}

var (
	byLink = route{name: "link", start: func(r *rig) {
		r.runInBackground("other")
		r.background(r.path("home/bin/subject"))
	}}
	byPkgRun = route{name: "pkg run", start: func(r *rig) {
		r.runInBackground("other")
		r.runInBackground("subject")
	}}
	afterGce = route{name: "after gce", outlives: true, start: func(r *rig) {
		r.runInBackground("other")
		r.gce("", "pkg", "run", "subject", "open")
	}}
	byService = route{name: "service", start: func(r *rig) { r.serve("other", "subject") }}
	asApp     = route{name: "app", isApp: true, start: func(r *rig) {
		r.serve("other")
		r.background(filepath.Join(r.bin, "gce"), "pkg", "enable", "subject")
	}}
	byGoAPI = route{name: "Go API", start: (*rig).startInProcess}
)

func (r *rig) runInBackground(name string) {
	r.background(filepath.Join(r.bin, "gce"), "pkg", "run", name)
}

// serve starts the service, and has it run packages. They then share its port as their callback.
func (r *rig) serve(names ...string) {
	var service struct{ URL, Key string }
	r.await(r.background(filepath.Join(r.bin, "gce"), "serve", "--port", "0", "--json"), &service)
	for _, name := range names {
		body := strings.NewReader(`{"package": "` + name + `", "wait": false}`)
		request, err := http.NewRequestWithContext(r.t.Context(), http.MethodPost, service.URL+"/epkg/request", body)
		require.NoError(r.t, err)
		request.Header.Set("Authorization", "Bearer "+service.Key)
		reply, err := http.DefaultClient.Do(request)
		require.NoError(r.t, err)
		reply.Body.Close()
		require.Equal(r.t, http.StatusAccepted, reply.StatusCode)
	}
}

func (r *rig) startInProcess() {
	for _, entry := range r.env {
		name, value, _ := strings.Cut(entry, "=")
		r.t.Setenv(name, value)
	}
	inventory, err := registry.Open(r.t.Context(), r.path("home"))
	require.NoError(r.t, err)
	r.t.Cleanup(func() { inventory.Close() })
	packages := runner.New(inventory, runner.Options{Bound: true})
	r.t.Cleanup(packages.Close)
	for _, name := range []string{"other", "subject"} {
		_, err := packages.Start(r.t.Context(), runner.Request{Package: name, Dir: r.path("work")})
		require.NoError(r.t, err)
	}
}
