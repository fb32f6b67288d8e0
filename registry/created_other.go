//go:build !linux

package registry

import "time"

// creationTime is never known here, because a copy of a file may be given the time of the original.
func creationTime(string) (created time.Time, known bool) { return time.Time{}, false }
