package app

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"os"
	"sync"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/home"
	"github.com/gce-pkg/gce/internal/instance"
	"github.com/gce-pkg/gce/registry"
)

// ErrNoService is the kind of error for a wish that no service is there to carry out.
var ErrNoService = errors.New("no service is running")

// State is where an app stands.
type State string

// The states.
const (
	Disabled   State = "disabled"
	Waiting    State = "waiting" // enabled, and no service has taken that up
	Starting   State = "starting"
	Enabled    State = "enabled"
	Restarting State = "restarting" // it has died or hung
	Stopping   State = "stopping"
	Stopped    State = "stopped" // by `pkg stop`, until it is enabled again or the service restarts
	Failed     State = "failed"  // gce has given up, until the same
	Removed    State = "removed" // its last status
)

// Step is a part of starting an app.
type Step string

// The steps, in order. Only a container has the first and the third.
const (
	StepPull        Step = "pull"
	StepStart       Step = "start"
	StepHealthcheck Step = "healthcheck"
	StepHeartbeat   Step = "heartbeat"
	StepInit        Step = "init"
	StepEnable      Step = "enable"
)

// Status is how an app stands.
type Status struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	State    State  `json:"state"`
	Step     Step   `json:"step,omitempty"` // under way, or the one that failed
	Progress int    `json:"progress"`       // of its init, from 0 to 100
	Restarts int    `json:"restarts"`
	Error    string `json:"error,omitempty"`
	Hint     string `json:"hint,omitempty"`
	Note     string `json:"note,omitempty"` // why this is the previous version again
	Wish     int64  `json:"wish"`           // the registry.App's that this answers
}

// Settled reports whether the app stays as it is unless something happens.
func (s Status) Settled() bool {
	return s.State != Waiting && s.State != Starting && s.State != Restarting && s.State != Stopping
}

const boardFormat = 1

// boardFile is how other processes learn the statuses. It counts only while its writer is the service.
type boardFile struct {
	Version int               `json:"version"`
	Boot    int64             `json:"boot"`
	Apps    map[string]Status `json:"apps"` // by the name's key
}

// A board holds the status of each app.
type board struct {
	home    home.Dir
	options Options
	dirty   chan struct{}

	mu       sync.Mutex
	statuses map[string]Status
}

func newBoard(dir string, options Options) *board {
	return &board{home: home.Dir(dir), options: options, dirty: make(chan struct{}, 1), statuses: map[string]Status{}}
}

func (b *board) get(name string) (Status, bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	status, known := b.statuses[headerfile.Key(name)]
	return status, known
}

func (b *board) update(name string, change func(*Status)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	key := headerfile.Key(name)
	status := b.statuses[key]
	if change(&status); status == b.statuses[key] {
		return
	}
	if b.statuses[key] = status; status.State == Removed {
		delete(b.statuses, key)
	}
	if b.options.Changed != nil {
		b.options.Changed(status)
	}
	select {
	case b.dirty <- struct{}{}:
	default:
	}
}

// adoptWish lets an app that is up, or on its way, answer a repeated wish as it is.
func (b *board) adoptWish(name string, wish int64) (adopted bool) {
	b.update(name, func(s *Status) {
		if adopted = s.State != Failed && s.State != Stopped; adopted {
			s.Wish = wish
		}
	})
	return adopted
}

// publish keeps the file current in the background, so that no app waits for the disk.
func (b *board) publish(ctx context.Context) (wait func()) {
	service, _ := instance.Find(b.home)
	var writer sync.WaitGroup
	writer.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-b.dirty:
			}
			b.mu.Lock()
			file := boardFile{boardFormat, service.Boot, maps.Clone(b.statuses)}
			b.mu.Unlock()
			data, _ := json.Marshal(file) // strings and numbers always encode
			if err := home.Replace(b.home.Apps(), data); err != nil {
				b.options.Logger.Warn("cannot tell other commands how the apps stand", "error", err)
			}
		}
	})
	return writer.Wait
}

// Statuses returns how the apps stand that have ever been enabled, by the key
// of their names. Any process may ask, whether a service is running or not.
func Statuses(ctx context.Context, reg *registry.Registry) (map[string]Status, error) {
	wishes, err := reg.Apps(ctx)
	statuses := map[string]Status{}
	if len(wishes) == 0 {
		return statuses, err
	}
	reported, _ := readBoard(home.Dir(reg.Home()))
	for _, wish := range wishes {
		status, known := reported[headerfile.Key(wish.Name)]
		if !known {
			if status = (Status{Name: wish.Name, State: Disabled, Wish: wish.Wish}); wish.Enabled {
				status.State = Waiting
			}
		}
		statuses[headerfile.Key(wish.Name)] = status
	}
	return statuses, nil
}

// readBoard takes a file that it cannot use for a service that has not reported yet.
func readBoard(dir home.Dir) (statuses map[string]Status, running bool) {
	service, running := instance.Find(dir)
	data, _ := os.ReadFile(dir.Apps())
	var file boardFile
	if !running || json.Unmarshal(data, &file) != nil || file.Version != boardFormat || file.Boot != service.Boot {
		return nil, running
	}
	return file.Apps, true
}

// Follow reports each status that the home's service gives for a wish, and returns the outcome.
func Follow(ctx context.Context, reg *registry.Registry, wish registry.App, report func(Status)) (Status, error) {
	const pause = 20 * time.Millisecond
	for last := (Status{}); ; {
		statuses, running := readBoard(home.Dir(reg.Home()))
		status, known := statuses[headerfile.Key(wish.Name)]
		switch {
		case !running:
			return last, fault.Errorf("no service is running in this home").Kind(ErrNoService).WithHint("start one with `gce serve`")
		case !known:
			if _, err := reg.Get(ctx, wish.Name); err != nil {
				return last, err
			}
		case status.Wish >= wish.Wish && status.Settled():
			return status, nil
		case status.Wish >= wish.Wish && status != last:
			last = status
			report(status)
		}
		if err := sleep(ctx, pause); err != nil {
			return last, err
		}
	}
}
