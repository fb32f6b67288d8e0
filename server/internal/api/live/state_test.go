package live_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

const all = `{"s":"state"}`

func TestChangesBehindTheServicesBackArePushed(t *testing.T) {
	r := start(t)
	f := r.listen(r.Key, all)
	dir := r.AddPuppet("hello", nil)
	assert.Subset(t, f.await(object{"oid": "unit:pkg/hello"}),
		object{"status": 0.0, "source": "folder", "owner": "local", "explicit": true, "is_app": false, "problem": "", "removed": false})

	gcetest.Package(t, dir, "hello", object{"version": "2.0.0-edited"})
	f.await(object{"value": "2.0.0-edited", "nvalue": "2.0.0-edited", "status": 0.0})

	files, err := filepath.Glob(filepath.Join(dir, "*"))
	require.NoError(t, err)
	for _, path := range append(files, dir) {
		require.NoError(t, os.Rename(path, path+".away"))
		assert.Contains(t, f.await(object{"status": -1.0})["problem"], "hello is broken", path)
		require.NoError(t, os.Rename(path+".away", path))
		f.await(object{"status": 0.0, "problem": ""})
	}

	commandLine := runner.New(r.Registry, runner.Options{})
	defer commandLine.Close()
	op, err := commandLine.Start(t.Context(), runner.Request{Package: "hello", OID: "theirs", Args: []string{"sleep"}})
	require.NoError(t, err)
	f.await(object{"oid": "lvar:op/theirs", "expires": 0.0})
	assert.EqualValues(t, 1, r.admin("state", object{"i": "unit:pkg/hello"})["status"])
	assert.Equal(t, "running", r.admin("result", object{"u": "theirs"})["status"])
	require.NoError(t, op.Stop())
	f.await(object{"oid": "lvar:op/theirs", "removed": true})

	r.Remove("hello")
	f.await(object{"oid": "unit:pkg/hello", "removed": true})
	assert.Empty(t, r.pull(r.Key, nil))
}

func TestAWaitingOperationIsATimerForThoseWhoMayRun(t *testing.T) {
	r := start(t)
	r.AddPuppet("hello", nil)
	reader := r.NewKey("reader", keys.Read)
	f, onlooker := r.listen(r.NewKey("runner", keys.Run), all), r.listen(reader, all, `{"s":"log","l":10}`)

	r.admin("run", object{"i": "hello", "a": "sleep", "u": "credential"})
	assert.Subset(t, f.await(object{"oid": "lvar:op/credential"}), object{"status": 1.0, "expires": 60.0, "value": "hello"})
	assert.Equal(t, []string{"lvar:op/credential", "unit:pkg/hello"}, oids(r.pull(r.Key, nil)))
	assert.Equal(t, notFound, r.code(reader, "state", object{"i": "lvar:op/credential"}))
	seen := fmt.Sprint(onlooker.pushed(), r.pull(reader, nil), must[[]object](r, reader, "log_get", nil))
	assert.Contains(t, seen, "unit:pkg/hello")
	assert.NotContains(t, seen, "credential")

	r.Do(http.MethodDelete, "/epkg/operations/credential", r.Key, nil)
	f.await(object{"oid": "lvar:op/credential", "removed": true, "status": 0.0, "outcome": "terminated"})
	r.admin("run", object{"i": "hello", "a": "sleep", "u": "brief", "timeout": 0.05})
	f.await(object{"oid": "lvar:op/brief", "removed": true, "status": -1.0, "value": ""})
	assert.Equal(t, []string{"unit:pkg/hello"}, oids(r.pull(r.Key, nil)))
}

func TestSelecting(t *testing.T) {
	r := start(t)
	r.AddPuppet("a", nil)
	r.AddPuppet("b", nil)
	r.pull(r.Key, nil)
	const a, b, timer = "unit:pkg/a", "unit:pkg/b", "lvar:op/x"
	subscriptions := map[string][]string{
		all: {timer, a, b}, `{"s":"state","g":"#","tp":"#","i":[]}`: {timer, a, b},
		`{"s":"state","g":"#","tp":["U"],"i":[]}`: {a, b}, `{"s":"state","tp":"sensor"}`: {},
		`{"s":"state","g":["op"]}`: {timer}, `{"s":"state","g":["unit:#"]}`: {a, b}, `{"s":"state","g":["other/+"]}`: {},
		`{"s":"state","i":["unit:pkg/b"]}`: {b}, `{"s":"state","g":["op"],"i":["pkg/a"]}`: {timer, a},
		`{"s":"u","t":"state"}`: {},
	}
	feeds := map[string]feed{}
	for frame := range subscriptions {
		feeds[frame] = r.listen(r.Key, all, frame) // the later one counts
	}
	r.admin("run", object{"i": "a", "a": "sleep", "u": "x"})
	r.admin("run", object{"i": "b", "a": "open sleep", "w": 30})
	for frame, want := range subscriptions {
		got := slices.DeleteFunc(oids(feeds[frame].pushed()), func(oid string) bool { return len(oid) > len(a) }) // b's timer
		slices.Sort(got)
		assert.Equal(t, want, got, frame)
	}

	r.admin("action", object{"i": "b", "s": 0, "w": 30})
	assert.Equal(t, []string{a, b}, oids(r.pull(r.Key, object{"p": "unit"})))
	assert.Equal(t, []string{a, b}, oids(r.pull(r.Key, object{"g": "other,pkg"})))
	assert.Equal(t, []string{a, b}, oids(must[[]object](r, r.Key, "state", object{"p": "U", "g": "pkg"})))
	assert.NotContains(t, r.admin("state", object{"i": a}), "description")
	assert.Contains(t, r.admin("state", object{"i": a, "full": true}), "description")
	assert.Equal(t, notFound, r.code(r.Key, "state", nil))
	assert.Equal(t, invalid, r.code(r.Key, "state_all", object{"p": 1}))
}

func TestIEIDsRiseAcrossRestarts(t *testing.T) {
	r := start(t)
	r.AddPuppet("hello", nil)
	var held object
	for range 3 {
		for range 2 {
			state := r.pull(r.Key, object{"p": "unit"})[0]
			require.True(t, newer(state, held), "%v after %v", state, held)
			for _, n := range state["ieid"].([]any) {
				assert.True(t, n.(float64) > 0 && n.(float64) < 1<<53)
			}
			held = state
			r.admin("run", object{"i": "hello", "a": "say=hi", "w": 30})
		}
		r.Restart()
	}
}

func TestMergingPullsAndPushesEndsAtTheServersState(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			r, random := start(t), rand.New(rand.NewPCG(seed, 0))
			f := r.listen(r.Key, all)
			received := stir(r, f, random)

			var want []object
			servertest.Eventually(t, "all is still", func() bool {
				want = r.pull(r.Key, nil)
				return !slices.ContainsFunc(want, func(state object) bool { return state["status"] == 1.0 })
			})
			received = append(received, f.pushed()...)
			for range 50 { // the last pull is not among them, so pushes alone must have told of every change
				random.Shuffle(len(received), func(i, j int) { received[i], received[j] = received[j], received[i] })
				require.ElementsMatch(t, want, merge(received))
			}
		})
	}
}

// stir changes the service at random, and returns what a client has pulled and been pushed meanwhile.
func stir(r rig, f feed, random *rand.Rand) (received []object) {
	present := map[string]bool{}
	stop := func(name string) { r.admin("action", object{"i": name, "s": 0, "w": 30}) }
	for range 40 {
		name := fmt.Sprint("p", random.IntN(3))
		switch step := random.IntN(8); {
		case !present[name]:
			r.AddPuppet(name, object{"version": fmt.Sprint("1.0.", random.IntN(100))})
			present[name] = true
		case step < 4:
			r.admin("run", object{"i": name, "a": []string{"say=hi", "sleep", "open sleep", "exit=3"}[step]})
		case step == 4:
			stop(name)
		case step == 5:
			stop(name)
			servertest.Eventually(r.t, "it is idle", func() bool { return r.admin("state", object{"i": "unit:pkg/" + name})["status"] == 0.0 })
			r.Remove(name)
			delete(present, name)
		default:
			received = slices.Concat(received, r.pull(r.Key, nil), f.pushed())
		}
	}
	for name := range present {
		stop(name)
	}
	return received
}

func merge(states []object) (merged []object) {
	held := map[any]object{}
	for _, state := range states {
		if newer(state, held[state["oid"]]) {
			held[state["oid"]] = state
		}
	}
	for _, state := range held {
		if state["removed"] == false {
			merged = append(merged, state)
		}
	}
	return merged
}
