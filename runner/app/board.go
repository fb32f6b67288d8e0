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
		if adopted = s.State == Starting || s.State == Enabled || s.State == Restarting; adopted {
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
