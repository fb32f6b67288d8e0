package global

import (
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/manfile"
)

// ReadManual returns the manual of the package in dir, as text that is safe to print. Its file's
// name tells its kind. The error is headerfile.ErrNoManual if there is none.
func ReadManual(h *headerfile.Headerfile, dir string) (Manual, error) {
	path, err := h.ManPath(dir)
	if err != nil {
		return Manual{}, err
	}
	text, err := manfile.Read(path)
	if err != nil {
		return Manual{}, err
	}
	if extension := strings.ToLower(filepath.Ext(path)); extension == ".md" || extension == ".markdown" {
		return Manual{Text: text, Kind: ManualMarkdown}, nil
	}
	return Manual{Text: text, Kind: ManualManfile}, nil
}
