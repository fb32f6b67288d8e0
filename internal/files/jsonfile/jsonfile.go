// Package jsonfile keeps a small JSON file of the home that users may also edit,
// and whose field "version" states its format.
package jsonfile

import (
	"encoding/json"
	"errors"
	"io/fs"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/text/units"
)

const maxSize = units.MiB

// File is one such file, which need not exist yet.
type File struct {
	Path   string
	Format int    // the newest that this release knows
	Remedy string // the hint for when it is damaged
}

// Read decodes the file. A missing one leaves into as it is.
func (f File) Read(into any) error {
	data, err := textfile.ReadBytes(f.Path, maxSize)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	data = []byte(textfile.Decode(data))
	// The version comes first, since a later format may give the other fields other shapes.
	var header struct {
		Version int `json:"version"`
	}
	if err := json.Unmarshal(data, &header); err != nil {
		return f.Damaged(err)
	}
	if header.Version > f.Format {
		return fault.TooNew(f.Path, header.Version, f.Format)
	}
	if header.Version < 1 {
		return f.Damaged(errors.New("it has no version"))
	}
	if err := json.Unmarshal(data, into); err != nil {
		return f.Damaged(err)
	}
	return nil
}

// Damaged returns the error for a file whose content is invalid. It does not wrap
// cause, whose kind would blame the caller's input.
func (f File) Damaged(cause error) error {
	return fault.Errorf("%s is damaged: %v", f.Path, cause).WithHint("%s", f.Remedy)
}

// Change replaces the file with what content returns, which is called under an
// exclusive file lock. Readers need none, as the file is replaced whole.
func (f File) Change(content func() (any, error)) error {
	release, err := filelock.Acquire(f.Path+".lock", filelock.Exclusive)
	if err != nil {
		return err
	}
	defer release()
	value, err := content()
	if err != nil {
		return err
	}
	data, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	data = append(data, '\n')
	if len(data) > maxSize {
		return textfile.TooLarge(f.Path, maxSize) // it could not be read again
	}
	return home.Replace(f.Path, data)
}
