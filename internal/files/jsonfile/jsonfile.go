// Package jsonfile keeps a small JSON file of the home that users may also edit,
// and whose field "version" states its format.
package jsonfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/strictjson"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/text/units"
)

const maxSize = units.MiB

// File is one such file, which need not exist yet.
type File struct {
	Path   string
	Format int    // the newest that this release knows
	Remedy string // how to start again when it is damaged
}

// Read decodes the file. A missing one leaves into as it is. A key that into
// has no field for is an error, because the next Change would drop it.
func (f File) Read(into any) error {
	text, err := f.readText()
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if errors.Is(err, textfile.ErrTooLarge) {
		return fault.Errorf("%w", err).WithHint("%s", f.Remedy)
	}
	if err != nil {
		return err
	}

	// The version comes first, since a later format may give the other fields other shapes.
	var header struct {
		Version int `json:"version"`
	}
	if err := strictjson.Peek(text, &header); err != nil {
		return f.explain(err)
	}
	if header.Version > f.Format {
		return fault.TooNew(f.Path, header.Version, f.Format)
	}
	if err := strictjson.Unmarshal(text, into); err != nil {
		return f.explain(err)
	}
	// This comes last, so that a misspelt "version" is named as an unknown key.
	if header.Version < 1 {
		return f.damaged("it has no version", fmt.Sprintf(`write "version": %d in it`, f.Format))
	}
	return nil
}

func (f File) readText() (string, error) {
	data, err := textfile.ReadBytes(f.Path, maxSize)
	if err != nil {
		return "", err
	}
	return textfile.Decode(data), nil
}

// Invalid returns the error for a value that Read has decoded, and that breaks a rule
// of the caller's. The path leads to the value, by keys (string) and indexes (int).
func (f File) Invalid(cause error, path ...any) error {
	text, _ := f.readText() // a failure only costs the right line
	return f.damaged(fmt.Sprintf("line %d: %v", strictjson.Line(text, path...), cause), fault.Hint(cause))
}

// explain adds the file's name to an error of package strictjson.
func (f File) explain(err error) error {
	if mistake, ok := errors.AsType[*strictjson.Error](err); ok {
		return f.damaged(mistake.Error(), mistake.Hint)
	}
	return err
}

// damaged wraps no error, whose kind would blame the caller's input.
func (f File) damaged(cause, fix string) error {
	return fault.Errorf("%s is damaged: %s", f.Path, cause).
		WithHint("%s (if the file cannot be repaired, %s)", cmp.Or(fix, "fix that line"), f.Remedy)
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
