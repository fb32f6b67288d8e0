package publish

import (
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/textfile"
)

// loadPackage reads the Headerfile of a folder. Unlike headerfile.Load, it lets the manual or an entry point be a link
// that leaves the folder: an install copies a target that is in the commit, and Verify loads the result.
func loadPackage(folder string) (h *headerfile.Headerfile, dir string, err error) {
	h, dir, loadErr := headerfile.Load(folder)
	if loadErr == nil {
		return h, dir, nil
	}

	dir, err = filepath.Abs(folder)
	if err != nil {
		return nil, "", loadErr
	}
	h, err = parseHeaderfileIn(dir)
	if err != nil || !namesOutwardLink(h, dir) {
		return nil, "", loadErr
	}
	return h, dir, nil
}

func parseHeaderfileIn(dir string) (*headerfile.Headerfile, error) {
	data, err := textfile.ReadBytes(filepath.Join(dir, headerfile.FileName), headerfile.MaxSize)
	if err != nil {
		return nil, err
	}
	return headerfile.Parse(data)
}

// namesOutwardLink reports whether the manual or an entry point is reached by a link that leaves dir.
func namesOutwardLink(h *headerfile.Headerfile, dir string) bool {
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return false
	}
	names := []string{h.Man}
	for _, entryPoint := range h.EntryPoints() {
		names = append(names, entryPoint.Cmd1)
	}
	return slices.ContainsFunc(names, func(name string) bool {
		target, err := filepath.EvalSymlinks(filepath.Join(dir, name))
		if err != nil {
			return false
		}
		_, inside := nameWithin(dir, target)
		return !inside
	})
}
