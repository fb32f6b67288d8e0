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

// changeProgress shows the fetches, downloads and set-up under way, each by its latest event.
// A git server does not say how much it will send, so each fetch counts bytes, and one bar counts fetches.
type changeProgress struct {
	to        *terminal.Stream
	fetches   []install.Event
	downloads []install.Event
	setups    []install.Event

	finishedFetches int
	expectedFetches int
	lastDraw        time.Time
}

const redrawInterval = 80 * time.Millisecond

// expectFetches restarts the count for the fetches of a plan.
func (p *changeProgress) expectFetches(plan *install.Plan) {
	p.finishedFetches = 0
	p.expectedFetches = 0
	for _, step := range plan.Steps {
		if step.New != nil && step.New.Dir == "" {
			p.expectedFetches++
		}
	}
}

func (p *changeProgress) Progress(event install.Event) {
	switch event.Kind {
	case install.FetchStarted:
		p.start(&p.fetches, event)
	case install.FetchAdvanced:
		p.advance(p.fetches, event)
	case install.FetchFinished:
		if indexOfTask(p.fetches, event) >= 0 {
			p.finishedFetches++
		}
		p.finish(&p.fetches, event)
	case install.DownloadStarted:
		p.start(&p.downloads, event)
	case install.DownloadAdvanced:
		p.advance(p.downloads, event)
	case install.DownloadFinished:
		p.finish(&p.downloads, event)
	case install.SetupStarted:
		p.to.Line("setting up %s", event.Package) // it may take minutes, so a log should say so too
		p.start(&p.setups, event)
	case install.SetupAdvanced:
		p.advance(p.setups, event)
		p.draw() // a line may be the last for a long time
	case install.SetupFinished:
		p.finish(&p.setups, event)
	case install.Unpacked: // the outcome says as much
	}
}

// indexOfTask finds the task that an event is about. A set-up has no URL, and only one runs at a time.
func indexOfTask(tasks []install.Event, event install.Event) int {
	return slices.IndexFunc(tasks, func(task install.Event) bool { return task.URL == event.URL })
}

func (p *changeProgress) start(tasks *[]install.Event, event install.Event) {
	*tasks = append(*tasks, event)
	p.draw()
}

func (p *changeProgress) advance(tasks []install.Event, event install.Event) {
	if i := indexOfTask(tasks, event); i >= 0 {
		tasks[i] = event
	}
	if time.Since(p.lastDraw) >= redrawInterval {
		p.draw()
	}
}

func (p *changeProgress) finish(tasks *[]install.Event, event install.Event) {
	if i := indexOfTask(*tasks, event); i >= 0 {
		*tasks = slices.Delete(*tasks, i, i+1)
		p.draw()
	}
}

func (p *changeProgress) draw() {
	var lines []string
	if len(p.fetches) > 0 {
		done := p.finishedFetches
		total := max(p.expectedFetches, done+len(p.fetches))
		lines = append(lines, fmt.Sprintf("fetching %s %d of %d", terminal.Bar(done, total), done, total))
	}
	for _, event := range p.fetches {
		lines = append(lines, fmt.Sprintf("%10s  %s", units.Bytes(event.Bytes), cmp.Or(event.Package, event.URL)))
	}
	for _, event := range p.downloads {
		lines = append(lines, downloadLine(event))
	}
	for _, event := range p.setups {
		lines = append(lines, "  "+event.Line)
	}
	p.to.Status(lines...)
	p.lastDraw = time.Now()
}

// downloadLine has a bar if the server has told the size.
func downloadLine(event install.Event) string {
	if event.Total <= 0 {
		return fmt.Sprintf("downloading %s  %s", units.Bytes(event.Bytes), event.Package)
	}
	percent := int(100 * event.Bytes / event.Total)
	return fmt.Sprintf("downloading %s %s of %s  %s",
		terminal.Bar(percent, 100), units.Bytes(event.Bytes), units.Bytes(event.Total), event.Package)
}
