package state

import (
	"errors"
	"slices"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/operations"
)

// The statuses of a timer.
const (
	expired float64 = -1
	stopped float64 = 0
	ticking float64 = 1
)

// follow applies a stage of one of the service's own operations.
func (t *Table) follow(e *operations.Entry, stage operations.Stage) {
	result := e.Result()
	key := headerfile.Key(result.Package)
	t.mu.Lock()
	defer t.mu.Unlock()
	switch stage {
	case operations.Began:
		t.ownRuns[key]++
		t.renderUnit(key)
		t.startTimer(result.OID, result.Package, e.Started, e.Request.Timeout)
	case operations.Done:
		last := fields{"status": stopped, "outcome": string(result.Status)}
		if errors.Is(result.Err, runner.ErrTimeout) {
			last["status"], last["value"] = expired, ""
		}
		t.remove(timerOID(result.OID), last)
	case operations.Gone:
		if t.ownRuns[key]--; t.ownRuns[key] == 0 {
			delete(t.ownRuns, key)
		}
		t.renderUnit(key)
	}
}

func timerOID(oid string) string { return LVar + ":" + timerGroup + "/" + oid }

func (t *Table) startTimer(oid, name string, started time.Time, timeout time.Duration) {
	timer := newItem(LVar, timerGroup, oid, fields{
		"status": ticking, "value": name, "expires": timeout.Seconds(),
		"description": "waiting for the answer of " + name, "package": name, "outcome": nil,
	})
	timer.set = started // clients count down from it
	t.put(timer)
}

// pollRuns applies the operations that others have started, such as the command line.
func (t *Table) pollRuns() error {
	others, err := t.from.Runner.Activity()
	if err != nil {
		return err
	}
	others = slices.DeleteFunc(others, t.isOwn)
	busy, waiting := map[string]bool{}, map[string]bool{}
	for _, p := range others {
		if busy[headerfile.Key(p.Package)] = true; p.Waiting {
			waiting[p.OID] = true
		}
	}

	t.mu.Lock()
	defer t.mu.Unlock()
	for oid := range t.poll.waiting {
		if !waiting[oid] {
			t.remove(timerOID(oid), fields{"status": stopped})
		}
	}
	for _, p := range others {
		if p.Waiting && !t.poll.waiting[p.OID] {
			t.startTimer(p.OID, p.Package, p.Started, 0) // only its own command knows its timeout
		}
	}
	wasBusy := t.otherRuns
	t.otherRuns, t.poll.waiting = busy, waiting
	for _, keys := range []map[string]bool{wasBusy, busy} {
		for key := range keys {
			if wasBusy[key] != busy[key] {
				t.renderUnit(key)
			}
		}
	}
	return nil
}

// isOwn reports whether follow sees to p. An OID is free for others once its operation is gone.
func (t *Table) isOwn(p runner.Process) bool {
	e := t.from.Operations.Entry(p.OID)
	if e == nil {
		return false
	}
	ended := e.Ended()
	return ended.IsZero() || !p.Started.After(ended)
}
