// Package cachedir decides how long a cache keeps the files that no package needs.
package cachedir

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gce-pkg/gce/internal/text/units"
)

// MaxUnusedAge is how long after its last use such a file may stay.
const MaxUnusedAge = 30 * 24 * time.Hour

const maxUnusedBytes = units.GiB

// Trim deletes, of the given files in dir, those unused for a month and the least recently
// used beyond 1 GiB. A file's time of change is taken for that of its last use.
func Trim(dir string, unused []fs.FileInfo) {
	slices.SortFunc(unused, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	var total int64
	for _, info := range unused {
		total += info.Size()
		if total > maxUnusedBytes || time.Since(info.ModTime()) > MaxUnusedAge {
			_ = os.Remove(filepath.Join(dir, info.Name())) // the next call tries again
		}
	}
}
