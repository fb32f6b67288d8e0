package foldersetup

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/rawpath"
	"github.com/gce-pkg/gce/internal/setup"
)

// The files that the home keeps for each folder.
const (
	stampName      = "stamp.json"
	downloadedName = "downloaded.json"
	processesName  = "processes.json"
	logName        = "setup.log"
	lockName       = "lock"
	cacheName      = "cache"
	stageName      = "stage"
)

// format is the version of the stamp and of the list of downloaded files.
const format = 1

// maxSamples bounds what a run costs when the downloads have very many files.
const maxSamples = 64

// stamp says what a folder was last set up for.
type stamp struct {
	Finished  bool         `json:"finished"`
	Downloads string       `json:"downloads"` // the digest of that field
	Samples   rawpath.List `json:"samples"`   // downloaded files, by which a run notices that the folder was cleaned
	Consumed  bool         `json:"consumed"`  // the set-up has moved or deleted some, so the next one needs them again
	Inputs    string       `json:"inputs"`    // what setup.Inputs returned afterwards
	Outputs   rawpath.List `json:"outputs"`   // a sample of the files that a list of commands has made
}

func (b build) isCurrent(last stamp) bool {
	if !last.Finished || !b.hasDownloads(last) || b.MissingEntry() != "" {
		return false
	}
	s := b.Variant.Setup
	if s == nil {
		return true
	}
	if slices.ContainsFunc(last.Outputs, b.lacks) {
		return false
	}
	inputs, err := setup.Inputs(b.Dir, *s)
	return err == nil && inputs == last.Inputs
}

func (b build) hasDownloads(last stamp) bool {
	return last.Downloads == digest(b.Variant.Downloads) && !slices.ContainsFunc(last.Samples, b.lacks)
}

func (b build) lacks(path string) bool {
	_, err := os.Lstat(filepath.Join(b.Dir, path))
	return err != nil
}

// sample returns at most maxSamples of the paths, evenly spread.
func sample(paths []string) []string {
	var samples []string
	for i := 0; i < len(paths); i += 1 + len(paths)/maxSamples {
		samples = append(samples, paths[i])
	}
	return samples
}

func digest(downloads []headerfile.Download) string {
	text, _ := json.Marshal(downloads) // they were read from JSON
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:])
}

func (b build) readStamp() (stamp, error) { return read[stamp](b.stateFile(stampName)) }

func (b build) writeStamp(s stamp) error { return write(b.stateFile(stampName), s) }

// stored is the form of a file in the home.
type stored[T any] struct {
	Version int `json:"version"`
	Content T   `json:"content"`
}

// read returns the zero value for a file that is missing or damaged, and the work is then done again.
func read[T any](path string) (T, error) {
	var zero T
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return zero, nil
	}
	if err != nil {
		return zero, err
	}
	var file stored[T]
	err = json.Unmarshal(data, &file)
	if file.Version > format {
		return zero, fault.TooNew(path, file.Version, format)
	}
	if err != nil {
		return zero, nil //nolint:nilerr // see above
	}
	return file.Content, nil
}

func write[T any](path string, content T) error {
	data, err := json.Marshal(stored[T]{Version: format, Content: content})
	if err != nil {
		return err
	}
	return home.Replace(path, data)
}
