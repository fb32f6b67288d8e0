package headerfile

import (
	"errors"
	"os"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/manfile"
)

// ErrNoManual is the kind of error for a package that has no manual, which format 2 allows.
var ErrNoManual = errors.New("no manual")

// defaultManuals are tried in order, without regard to case, when the Headerfile names no manual.
var defaultManuals = []string{"Manfile", "README.md", "README", "README.txt", "README.markdown", "README.rst", "README.adoc"}

// ManPath returns the absolute path of the manual of the package in dir: the file that
// man names, or else the Manfile or the README. The error is ErrNoManual if there is none.
func (h *Headerfile) ManPath(dir string) (string, error) {
	if h.Man != "" {
		return locate(dir, h.Man)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return "", err
	}
	for _, name := range defaultManuals {
		for _, entry := range entries {
			if !strings.EqualFold(entry.Name(), name) {
				continue
			}
			// A folder of that name is no manual, and neither is a link that leaves the package.
			if file, err := locate(dir, entry.Name()); err == nil {
				return file, nil
			}
		}
	}
	return "", fault.Errorf("%s has no manual", h.Name).Kind(ErrNoManual).WithHint("its author can add a Manfile or a README")
}

// Manual returns the manual of the package in dir, as text that is safe to print.
// The error is ErrNoManual if there is none.
func (h *Headerfile) Manual(dir string) (string, error) {
	path, err := h.ManPath(dir)
	if err != nil {
		return "", err
	}
	return manfile.Read(path)
}
