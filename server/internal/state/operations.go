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

// applyOwnOperation applies a phase of one of the service's own operations.
func (t *Table) applyOwnOperation(e *operations.Entry, phase operations.Phase) {
	result := e.Result()
	key := headerfile.Key(result.Package)
	t.mu.Lock()
	defer t.mu.Unlock()
	switch phase {
	case operations.Started:
		t.ownOperations[key]++
		t.renderUnit(key)
		t.startTimer(result.OID, result.Package, e.Started, e.Request.Timeout)
	case operations.Done:
		last := fields{"status": stopped, "outcome": string(result.Status)}
		if errors.Is(result.Err, runner.ErrTimeout) {
			last["status"] = expired
			last["value"] = ""
		}
		t.remove(timerOID(result.OID), last)
	case operations.Gone:
		t.ownOperations[key]--
		if t.ownOperations[key] == 0 {
			delete(t.ownOperations, key)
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
	timer.setTime = started // clients count down from it
	t.put(timer)
}

// pollOperations applies the operations that others have started, such as the command line.
func (t *Table) pollOperations() error {
	others, err := t.sources.Runner.Activity()
	if err != nil {
		return err
	}
	others = slices.DeleteFunc(others, t.isOwn)

	t.mu.Lock()
	defer t.mu.Unlock()
	t.updateOthersTimers(others)
	t.updateOthersUnits(others)
	return nil
}

func (t *Table) updateOthersTimers(others []runner.Process) {
	waiting := map[string]bool{}
	for _, p := range others {
		if p.Waiting {
			waiting[p.OID] = true
		}
	}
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
	t.poll.waiting = waiting
}

func (t *Table) updateOthersUnits(others []runner.Process) {
	before := t.runByOthers
	now := map[string]bool{}
	for _, p := range others {
		now[headerfile.Key(p.Package)] = true
	}
	t.runByOthers = now

	for key := range before {
		if !now[key] {
			t.renderUnit(key)
		}
	}
	for key := range now {
		if !before[key] {
			t.renderUnit(key)
		}
	}
}

// isOwn reports whether applyOwnOperation handles p. An OID is free for others once its operation is gone.
func (t *Table) isOwn(p runner.Process) bool {
	e := t.sources.Operations.Entry(p.OID)
	if e == nil {
		return false
	}
	ended := e.Ended()
	return ended.IsZero() || !p.Started.After(ended)
}
