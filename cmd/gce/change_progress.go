package main

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/install"
)

// A fetchBoard shows the fetches under way. A git server does not say how much
// it will send, so each fetch counts bytes, and the bar counts fetches.
type fetchBoard struct {
	to       *terminal.Stream
	active   []install.Event
	finished int
	expected int
	drawn    time.Time
}

// expect starts the count afresh for a plan's fetches.
func (b *fetchBoard) expect(plan *install.Plan) {
	b.finished, b.expected = 0, 0
	for _, step := range plan.Steps {
		if step.New != nil && step.New.Dir == "" {
			b.expected++
		}
	}
}

func (b *fetchBoard) Progress(event install.Event) {
	const frame = 80 * time.Millisecond
	i := slices.IndexFunc(b.active, func(e install.Event) bool { return e.URL == event.URL })
	switch {
	case event.Kind == install.FetchStarted:
		b.active = append(b.active, event)
	case i < 0:
		return
	case event.Kind == install.FetchFinished:
		b.active, b.finished = slices.Delete(b.active, i, i+1), b.finished+1
	default:
		if b.active[i] = event; time.Since(b.drawn) < frame {
			return
		}
	}
	b.draw()
}

func (b *fetchBoard) draw() {
	var lines []string
	if total := max(b.expected, b.finished+len(b.active)); len(b.active) > 0 {
		lines = append(lines, fmt.Sprintf("fetching %s %d of %d", terminal.Bar(b.finished, total), b.finished, total))
	}
	for _, e := range b.active {
		lines = append(lines, fmt.Sprintf("%10s  %s", units.Bytes(e.Bytes), cmp.Or(e.Package, e.URL)))
	}
	b.to.Status(lines...)
	b.drawn = time.Now()
}
