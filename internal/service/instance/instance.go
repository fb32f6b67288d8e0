// Package instance ensures that a home has one service, and tells others where that is.
package instance

import (
	"encoding/json"
	"errors"
	"os"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	format  = 1
	maxSize = units.MiB // a larger file is a damaged one
)

// ErrRunning is the kind of error for a home that has a service already.
var ErrRunning = errors.New("a service is running")

// Info describes a home's running service, or its last.
type Info struct {
	Version int    `json:"version"`
	URL     string `json:"url"` // empty until it listens
	PID     int    `json:"pid"`
	// Boot is higher for each service than for the one before. It follows the
	// clock where it can, so that it also rises in a home that is made anew.
	Boot int64 `json:"boot"`
}

// Claim is the right to be a home's service. It ends with its process.
type Claim struct {
	Info
	Release func()

	dir home.Dir
}

func lockPath(dir home.Dir) string { return dir.Service() + ".lock" }

// Acquire claims a home.
func Acquire(dir home.Dir) (*Claim, error) {
	if err := dir.CheckState(); err != nil {
		return nil, err
	}

	// Find takes the lock for an instant, and a service that has only just begun has no address yet.
	const (
		maxAttempts = 40
		retryDelay  = 25 * time.Millisecond
	)
	for attempt := 1; ; attempt++ {
		release, err := filelock.Acquire(lockPath(dir), filelock.Exclusive|filelock.NoWait)
		if err == nil {
			return newClaim(dir, release)
		}
		if !errors.Is(err, filelock.ErrHeld) {
			return nil, err
		}

		other, running := Find(dir)
		listening := running && other.URL != ""
		if listening && attempt > 1 {
			return nil, fault.Errorf("this home has a service already, at %s (PID %d)", other.URL, other.PID).
				Kind(ErrRunning).WithHint("use that one, end it, or set another GCE_HOME")
		}
		if attempt == maxAttempts {
			return nil, fault.Errorf("another service is starting in this home").Kind(ErrRunning)
		}
		time.Sleep(retryDelay)
	}
}

// newClaim records this process as the home's service. If that fails, it releases the file lock.
func newClaim(dir home.Dir, release func()) (*Claim, error) {
	last := read(dir)
	if last.Version > format {
		release()
		return nil, fault.TooNew(dir.Service(), last.Version, format)
	}
	c := &Claim{
		Info:    Info{Version: format, PID: os.Getpid(), Boot: max(last.Boot+1, time.Now().Unix())},
		Release: release,
		dir:     dir,
	}
	if err := c.Announce(""); err != nil {
		release()
		return nil, err
	}
	return c, nil
}

// Announce records where the service listens.
func (c *Claim) Announce(url string) error {
	c.URL = url
	data, err := json.Marshal(c.Info)
	if err != nil {
		return err
	}
	return home.Replace(c.dir.Service(), append(data, '\n'))
}

// Find returns the home's service, if one is running.
func Find(dir home.Dir) (info Info, running bool) { return read(dir), filelock.Held(lockPath(dir)) }

// read takes a file that is missing or damaged for an empty one. Boot then comes from the clock alone.
func read(dir home.Dir) (info Info) {
	data, _ := textfile.ReadBytes(dir.Service(), maxSize)
	_ = json.Unmarshal(data, &info)
	return info
}
