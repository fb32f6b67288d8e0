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
	} else if err != nil {
		return err
	}
	data = []byte(textfile.Decode(data))
	// The version comes first, since a later format may give the other fields other shapes.
	var stamp struct {
		Version int `json:"version"`
	}
	switch err := json.Unmarshal(data, &stamp); {
	case err != nil:
		return f.Damaged(err)
	case stamp.Version > f.Format:
		return fault.TooNew(f.Path, stamp.Version, f.Format)
	case stamp.Version < 1:
		return f.Damaged(errors.New("it has no version"))
	}
	if err := json.Unmarshal(data, into); err != nil {
		return f.Damaged(err)
	}
	return nil
}

// Damaged is the refusal of a file whose content makes no sense. It is not of
// its cause's kind, which would blame the caller's input.
func (f File) Damaged(cause error) error {
	return fault.Errorf("%s is damaged: %v", f.Path, cause).WithHint("%s", f.Remedy)
}

// Change replaces the file with what content returns, which is called under the
// writers' lock. Readers need none, as the file is replaced whole.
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
	if data = append(data, '\n'); len(data) > maxSize {
		return textfile.TooLarge(f.Path, maxSize) // it could not be read again
	}
	return home.Replace(f.Path, data)
}
