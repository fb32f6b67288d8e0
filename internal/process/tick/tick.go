// Package tick aligns all of gce's polling to one clock tick. Waking up costs an idle
// process more than the work that it then does, so every long wait ends on a shared tick.
package tick

import "time"

// Period is the time between two ticks.
const Period = 500 * time.Millisecond

// Next returns a channel that receives on the next tick.
func Next() <-chan time.Time { return time.After(Align(Period)) }

// Align shortens a pause that begins now so that it ends on a tick. One that is
// shorter than the Period stays as it is.
func Align(pause time.Duration) time.Duration { return alignAt(time.Now(), pause) }

func alignAt(now time.Time, pause time.Duration) time.Duration {
	if pause < Period {
		return pause
	}
	return now.Add(pause).Truncate(Period).Sub(now)
}
