package foldersetup

import (
	"io/fs"
	"slices"
	"time"

	"github.com/gce-pkg/gce/internal/files/rawpath"
)

// fileTimes holds the time at which each file was last written, by its path in the folder.
type fileTimes map[string]time.Time

// possibleOutputs lists the folder for a list of commands, which may write anywhere.
// The other kinds of set-up know what they make, and setup.Inputs covers that.
func (b build) possibleOutputs() fileTimes {
	if b.Variant.Setup.Tool != "" {
		return nil
	}
	files := fileTimes{}
	_ = fs.WalkDir(rawpath.Dir(b.Dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return nil //nolint:nilerr // what cannot be read cannot be watched
		}
		if entry.IsDir() && (entry.Name() == ".git" || entry.Name() == "__pycache__") {
			return fs.SkipDir
		}
		if info, err := entry.Info(); err == nil && !entry.IsDir() {
			files[path] = info.ModTime()
		}
		return nil
	})
	return files
}

// outputs returns the files that a set-up has written, and the earlier outputs that it has kept, as make does.
func outputs(before, after fileTimes, earlier []string) []string {
	var paths []string
	for path, written := range after {
		if !written.Equal(before[path]) || slices.Contains(earlier, path) {
			paths = append(paths, path)
		}
	}
	slices.Sort(paths)
	return paths
}
