package headerfile

import "github.com/gce-pkg/gce/manfile"

// Manual returns the Manfile of the package in dir, as text that is safe to print.
func (h *Headerfile) Manual(dir string) (string, error) {
	path, err := h.ManPath(dir)
	if err != nil {
		return "", err
	}
	return manfile.Read(path)
}
