package app

import (
	"context"
	"encoding/json"
	"maps"
	"os"
	"sync"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/service/instance"
)

const statusFileFormat = 1

// statusFile is how other processes learn the statuses. It is valid only while the service that wrote it runs.
type statusFile struct {
	Version int               `json:"version"`
	Boot    int64             `json:"boot"`
	Apps    map[string]Status `json:"apps"` // by the name's key
}

// statusTable holds the status of each app.
type statusTable struct {
	home    home.Dir
	options Options
	dirty   chan struct{} // signals that the file is outdated

	mu    sync.Mutex
	byKey map[string]Status
}

func newStatusTable(dir home.Dir, options Options) *statusTable {
	return &statusTable{home: dir, options: options, dirty: make(chan struct{}, 1), byKey: map[string]Status{}}
}

func (t *statusTable) get(name string) (Status, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	status, known := t.byKey[headerfile.Key(name)]
	return status, known
}

// update edits an app's status, and reports the result if it differs.
func (t *statusTable) update(name string, edit func(*Status)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	key := headerfile.Key(name)
	status := t.byKey[key]
	edit(&status)
	if status == t.byKey[key] {
		return
	}

	if status.State == Removed {
		delete(t.byKey, key)
	} else {
		t.byKey[key] = status
	}
	if t.options.Changed != nil {
		t.options.Changed(status)
	}
	notify(t.dirty)
}

// setGenerationIfActive lets an app that is up, or on its way up, satisfy a repeated Enable without a restart.
func (t *statusTable) setGenerationIfActive(name string, generation int64) (active bool) {
	t.update(name, func(s *Status) {
		active = s.State == Starting || s.State == Enabled || s.State == Restarting
		if active {
			s.Wish = generation
		}
	})
	return active
}

// startWriter keeps the file current until ctx is done. It writes in the background, so that no app waits for the disk.
func (t *statusTable) startWriter(ctx context.Context) (wait func()) {
	service, _ := instance.Find(t.home)
	var writer sync.WaitGroup
	writer.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-t.dirty:
				t.writeFile(service.Boot)
			}
		}
	})
	return writer.Wait
}

func (t *statusTable) writeFile(boot int64) {
	t.mu.Lock()
	file := statusFile{Version: statusFileFormat, Boot: boot, Apps: maps.Clone(t.byKey)}
	t.mu.Unlock()

	data, _ := json.Marshal(file) // strings and numbers always encode
	if err := home.Replace(t.home.Apps(), data); err != nil {
		t.options.Logger.Warn("cannot report the apps' statuses to other commands", "error", err)
	}
}

// readStatusFile returns what the home's service has reported, and whether one
// is running. A file that cannot be used means that it has not reported yet.
func readStatusFile(dir home.Dir) (statuses map[string]Status, running bool) {
	service, running := instance.Find(dir)
	if !running {
		return nil, false
	}
	data, _ := os.ReadFile(dir.Apps())
	var file statusFile
	if err := json.Unmarshal(data, &file); err != nil {
		return nil, true
	}
	if file.Version != statusFileFormat || file.Boot != service.Boot {
		return nil, true
	}
	return file.Apps, true
}

// notify sends on a channel with a buffer of one, unless a signal is pending already.
func notify(signal chan<- struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}
