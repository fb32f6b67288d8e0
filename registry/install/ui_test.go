package install_test

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry/install"
)

func TestStoppingAtAnyCallChangesNothing(t *testing.T) {
	w := newWorld(t)
	w.publishAll("a 1.0.0", "ink 1.0.0")
	w.commit("b 1.0.0")
	w.run(byName("a"))
	w.run(w.byURL("b", ""))
	w.publish("a 2.0.0", themed)
	w.commit("b 2.0.0")
	before := w.state()

	declined := errors.New("declined")
	for _, prompt := range []string{"choose", "plan", "warnings"} {
		_, err := install.Run(t.Context(), w.inventory, updateAll, &user{answer: "dark", on: func(call string) error {
			return map[string]error{prompt: declined}[call]
		}})
		require.ErrorIs(t, err, declined)
		require.Equal(t, before, w.state(), prompt)
	}

	// Each run is cancelled at the first call that has stopped none yet, until there is
	// no such call. Calls are told apart by what they say, as their number and order vary.
	stoppedAt := map[string]bool{}
	for {
		w.emptyCache()
		ctx, cancel := context.WithCancel(t.Context())
		u, stop := &user{answer: "dark"}, ""
		u.on = func(call string) error {
			if call == "progress" {
				event := u.events[len(u.events)-1]
				call = fmt.Sprintln(event.Kind, event.Package, event.URL)
			}
			if stop == "" && !stoppedAt[call] {
				stop, stoppedAt[call] = call, true
				cancel()
			}
			return nil
		}
		_, err := install.Run(ctx, w.inventory, updateAll, u)
		if cancel(); stop == "" {
			require.NoError(t, err)
			require.NotEmpty(t, u.events)
			break
		}
		require.ErrorIs(t, err, context.Canceled, stop)
		require.Equal(t, before, w.state(), stop)
	}
	assert.Subset(t, stoppedAt, map[string]bool{"choose": true, "plan": true, "warnings": true})
	w.has("a 2.0.0", "b 2.0.0", "ink 1.0.0")
}

func TestAnOpenPromptBlocksNobody(t *testing.T) {
	for _, prompt := range []string{"choose", "plan", "warnings"} {
		t.Run(prompt, func(t *testing.T) {
			w := newWorld(t)
			w.publishAll("ink 1.0.0", "other 1.0.0")
			w.commit("a 1.0.0", themed)
			u := meanwhile(prompt, func() {
				w.run(byName("other")) // whose sweep must spare the waiting stage
				require.NoError(t, w.inventory.WithSharedLock(func() error { return nil }))
			})
			w.runWith(w.byURL("a", ""), u)
			w.has("a 1.0.0", "ink 1.0.0", "other 1.0.0")
			assert.Equal(t, []string{"choose", "plan", "warnings"}, u.calls)
		})
	}
}

func TestAnOutdatedPlanIsShownAgainIfItDoesMore(t *testing.T) {
	w := newWorld(t)
	w.publish("lib 1.0.0")
	w.publish("a 1.0.0", needs("lib ^1"))
	w.publish("b 1.0.0", needs("lib ^1"))
	w.run(byName("a"))
	u := meanwhile("warnings", func() { w.run(request{Remove: []string{"a"}}) })
	w.runWith(byName("b"), u)
	w.has("b 1.0.0", "lib 1.0.0")
	assert.Equal(t, []string{"plan", "warnings", "plan", "warnings"}, u.calls)

	// A dependency that has found a new user stays, and one that has lost its other user goes.
	w.runWith(request{Remove: []string{"b"}}, meanwhile("plan", func() { w.run(byName("a")) }))
	w.has("a 1.0.0", "lib 1.0.0")
	w.run(byName("b"))
	w.runWith(request{Remove: []string{"b"}}, meanwhile("plan", func() { w.run(request{Remove: []string{"a"}}) }))
	w.has()
}

func TestAnOutdatedUpdateDoesNotUndoANewerOne(t *testing.T) {
	w := newWorld(t)
	w.commit("a 1.0.0")
	w.run(w.byURL("a", ""))
	w.commit("a 2.0.0")
	plan := w.runWith(updateAll, meanwhile("plan", func() {
		w.commit("a 3.0.0")
		w.run(updateAll)
	}))
	assert.Empty(t, plan.Steps)
	w.has("a 3.0.0")
}

func TestProgress(t *testing.T) {
	w := newWorld(t)
	w.publish("lib 1.0.0")
	w.publish("app 1.0.0", needs("lib ^1"))
	u := &user{}
	w.runWith(byName("app"), u)

	unpacked := []install.Event{{Kind: install.Unpacked, Package: "lib", N: 1, Of: 2}, {Kind: install.Unpacked, Package: "app", N: 2, Of: 2}}
	assert.Equal(t, unpacked, u.events[len(u.events)-2:])
	fetches := map[string][]install.Event{}
	for _, event := range u.events[:len(u.events)-2] {
		fetches[event.URL] = append(fetches[event.URL], event)
	}
	require.Len(t, fetches, 2)
	for _, events := range fetches {
		last := events[len(events)-1]
		assert.Equal(t, install.FetchStarted, events[0].Kind)
		assert.Equal(t, install.FetchFinished, last.Kind)
		assert.Contains(t, last.URL, w.repo(last.Package).URL)
		assert.Positive(t, last.Bytes)
		for i, event := range events[1 : len(events)-1] {
			assert.Equal(t, install.FetchAdvanced, event.Kind)
			assert.GreaterOrEqual(t, event.Bytes, events[i].Bytes)
		}
	}

	w.run(request{Remove: []string{"app"}})
	u = &user{}
	w.runWith(byName("app"), u)
	assert.Equal(t, unpacked, u.events, "cached commits report no fetch")
}
