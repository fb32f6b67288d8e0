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

// fetchProgress shows the fetches under way. A git server does not say how much
// it will send, so each fetch counts bytes, and the bar counts fetches.
type fetchProgress struct {
	to       *terminal.Stream
	active   []install.Event
	finished int
	expected int
	lastDraw time.Time
}

const redrawInterval = 80 * time.Millisecond

// expectFetches restarts the count for the fetches of a plan.
func (p *fetchProgress) expectFetches(plan *install.Plan) {
	p.finished = 0
	p.expected = 0
	for _, step := range plan.Steps {
		if step.New != nil && step.New.Dir == "" {
			p.expected++
		}
	}
}

func (p *fetchProgress) Progress(event install.Event) {
	if event.Kind == install.FetchStarted {
		p.active = append(p.active, event)
		p.draw()
		return
	}
	i := slices.IndexFunc(p.active, func(active install.Event) bool { return active.URL == event.URL })
	if i < 0 {
		return
	}
	if event.Kind == install.FetchFinished {
		p.active = slices.Delete(p.active, i, i+1)
		p.finished++
		p.draw()
		return
	}
	p.active[i] = event
	if time.Since(p.lastDraw) >= redrawInterval {
		p.draw()
	}
}

func (p *fetchProgress) draw() {
	var lines []string
	if len(p.active) > 0 {
		total := max(p.expected, p.finished+len(p.active))
		lines = append(lines, fmt.Sprintf("fetching %s %d of %d", terminal.Bar(p.finished, total), p.finished, total))
	}
	for _, event := range p.active {
		lines = append(lines, fmt.Sprintf("%10s  %s", units.Bytes(event.Bytes), cmp.Or(event.Package, event.URL)))
	}
	p.to.Status(lines...)
	p.lastDraw = time.Now()
}
