package install_test

import (
	"context"
	"encoding/json"
	"maps"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/oprecord"
	"github.com/gce-pkg/gce/internal/process/proc"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/server/registryapi"
)

// A world is a home, a git server with a repository for each package, and a registry.
type world struct {
	t         *testing.T
	inventory *registry.Inventory
	git       *gittest.Server
	repos     map[string]*gittest.Repo
	store     *global.Store
	api       *httptest.Server
	acme      *global.Client // the author of every package
}

type (
	fields  = map[string]any
	labels  = map[string]string
	request = install.Request
)

// newWorld also makes its test a parallel one.
func newWorld(t *testing.T) *world {
	t.Helper()
	t.Parallel()
	w := &world{t: t, git: gittest.New(t), repos: map[string]*gittest.Repo{}}
	w.open(filepath.Join(t.TempDir(), "home"))
	w.newRegistry("main")
	return w
}

func (w *world) open(dir string) {
	inventory, err := registry.Open(w.t.Context(), dir)
	require.NoError(w.t, err)
	w.t.Cleanup(func() { inventory.Close() })
	w.inventory = inventory
}

// newRegistry puts an empty registry first on the home's list, and publishes there from now on.
func (w *world) newRegistry(name string) {
	store, err := global.Open(w.t.Context(), filepath.Join(w.t.TempDir(), "registry.db"))
	require.NoError(w.t, err)
	w.t.Cleanup(func() { store.Close() })
	w.store = store
	w.api = httptest.NewServer(registryapi.New(store, registryapi.Options{}))
	w.t.Cleanup(w.api.Close)
	token, err := store.AddToken(w.t.Context(), "acme")
	require.NoError(w.t, err)
	w.acme, err = global.NewClient(w.api.URL, token)
	require.NoError(w.t, err)
	_, err = global.AddRegistry(w.inventory.Home(), name, w.api.URL, true)
	require.NoError(w.t, err)
}

func (w *world) goOffline() {
	w.api.Close()
	for _, repo := range w.repos {
		repo.Delete(w.t)
	}
}

func (w *world) repo(name string) *gittest.Repo {
	if w.repos[name] == nil {
		w.repos[name] = w.git.Repo(w.t, name)
	}
	return w.repos[name]
}

// files returns the files of a package, which is written as "name version".
func (w *world) files(pkg, repo string, more ...fields) map[string]string {
	name, version, _ := strings.Cut(pkg, " ")
	all := fields{
		"author": "acme", "name": name, "version": version, "repo": repo, "man": "Manfile", "desc": "A sample",
		"requirements": []string{}, "supportedPlatforms": []string{"android", "darwin", "linux", "win32"},
		"cmd": "sh", "cmd1": "run.sh", "args": []string{},
	}
	for _, extra := range more {
		maps.Copy(all, extra)
	}
	header, err := json.Marshal(all)
	require.NoError(w.t, err)
	return map[string]string{headerfile.FileName: string(header), "Manfile": "A sample.\n", "run.sh": "echo " + pkg + "\n"}
}

// needs takes dependencies as "name range".
func needs(dependencies ...string) fields {
	ranges := labels{}
	for _, dependency := range dependencies {
		name, versions, _ := strings.Cut(dependency, " ")
		ranges[name] = versions
	}
	return fields{"dependencies": ranges}
}

func (w *world) commit(pkg string, more ...fields) global.Release {
	repo := w.repo(strings.Fields(pkg)[0])
	files := w.files(pkg, repo.URL, more...)
	return global.Release{Headerfile: []byte(files[headerfile.FileName]), Commit: repo.Commit(w.t, files)}
}

func (w *world) release(r global.Release) {
	_, err := w.acme.Publish(w.t.Context(), r)
	require.NoError(w.t, err)
}

func (w *world) publish(pkg string, more ...fields) { w.release(w.commit(pkg, more...)) }

func (w *world) publishAll(packages ...string) {
	for _, pkg := range packages {
		w.publish(pkg)
	}
}

// publishLost publishes a version whose commit is in no repository.
func (w *world) publishLost(pkg string, more ...fields) {
	files := w.files(pkg, w.repo(strings.Fields(pkg)[0]).URL, more...)
	w.release(global.Release{Headerfile: []byte(files[headerfile.FileName]), Commit: strings.Repeat("1", 40)})
}

// byName takes packages as "name" or "name@range".
func byName(packages ...string) (r request) {
	for _, pkg := range packages {
		name, versions, _ := strings.Cut(pkg, "@")
		r.Add = append(r.Add, install.Spec{Name: name, Range: versions})
	}
	return r
}

func (w *world) byURL(name, ref string) request {
	return request{Add: []install.Spec{{Repo: w.repo(name).URL, Ref: ref}}}
}

var updateAll = request{UpdateAll: true}

func (w *world) run(r request) *install.Plan {
	w.t.Helper()
	return w.runWith(r, install.Unattended{})
}

func (w *world) runWith(r request, ui install.UI) *install.Plan {
	w.t.Helper()
	plan, err := install.Run(w.t.Context(), w.inventory, r, ui)
	require.NoError(w.t, err)
	return plan
}

// refused runs a request that must fail, and change nothing.
func (w *world) refused(r request, kind error) error {
	w.t.Helper()
	before := w.state()
	_, err := install.Run(w.t.Context(), w.inventory, r, install.Unattended{})
	require.ErrorIs(w.t, err, kind)
	assert.Equal(w.t, before, w.state())
	return err
}

// has checks the records, and that each package's files are that version's.
func (w *world) has(want ...string) {
	w.t.Helper()
	var got []string
	for _, p := range w.state().packages {
		got = append(got, p.Name+" "+p.Version)
		script, err := os.ReadFile(filepath.Join(p.Dir, "run.sh"))
		require.NoError(w.t, err)
		require.Equal(w.t, "echo "+p.Name+" "+p.Version+"\n", string(script))
	}
	require.Equal(w.t, want, got)
}

func (w *world) get(name string) registry.Package {
	w.t.Helper()
	p, err := w.inventory.Get(w.t.Context(), name)
	require.NoError(w.t, err)
	return p
}

type state struct {
	packages []registry.Package
	answers  labels
	revision int64
	folders  []string // slots and stages
}

func (w *world) state() (s state) {
	var err error
	s.packages, err = w.inventory.List(w.t.Context())
	require.NoError(w.t, err)
	s.answers, err = w.inventory.Answers(w.t.Context())
	require.NoError(w.t, err)
	s.revision, err = w.inventory.Revision(w.t.Context())
	require.NoError(w.t, err)
	s.folders, err = filepath.Glob(filepath.Join(home.Dir(w.inventory.Home()).Packages(), "*"))
	require.NoError(w.t, err)
	return s
}

// start records an operation of the first package, which runs from the folders of all.
func (w *world) start(names ...string) (stop func()) {
	record := oprecord.Record{OID: names[0], Package: names[0], Progress: oprecord.Progress{Group: proc.NewGroup()}}
	for _, name := range names {
		record.Dirs = append(record.Dirs, w.get(name).Dir)
	}
	holder, err := oprecord.Create(home.Dir(w.inventory.Home()), record)
	require.NoError(w.t, err)
	return holder.Remove
}

// A user agrees to all, gives one answer to every question, and keeps what they were shown.
type user struct {
	answer string
	on     func(call string) error // if set, it comes first in every call
	calls  []string                // but those of Progress
	events []install.Event
}

func (u *user) called(call string) error {
	if call != "progress" {
		u.calls = append(u.calls, call)
	}
	if u.on == nil {
		return nil
	}
	return u.on(call)
}

func (u *user) Choose(context.Context, *headerfile.Question) (string, error) {
	return u.answer, u.called("choose")
}
func (u *user) ConfirmPlan(context.Context, *install.Plan) error     { return u.called("plan") }
func (u *user) ConfirmWarnings(context.Context, *install.Plan) error { return u.called("warnings") }

func (u *user) Progress(event install.Event) {
	u.events = append(u.events, event)
	_ = u.called("progress")
}

// meanwhile returns a user whose first prompt of a kind stays open while do runs.
func meanwhile(prompt string, do func()) *user {
	return &user{answer: "dark", on: func(call string) error {
		if call == prompt {
			prompt = ""
			do()
		}
		return nil
	}}
}

func skipped(plan *install.Plan) (names []string) {
	for _, skip := range plan.Skipped {
		names = append(names, skip.Name)
	}
	return names
}
