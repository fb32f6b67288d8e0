package headerfile

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	slashpath "path"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/text/suggest"
)

// ErrNoHeaderfile is the kind of error for a folder that holds no package.
var ErrNoHeaderfile = errors.New("no Headerfile")

// Load reads the package at location, which is its folder or its Headerfile.
// Beyond what Parse checks, the files that it names must exist inside the
// package. Load also returns the absolute path of the folder.
func Load(location string) (h *Headerfile, dir string, err error) {
	file, err := find(location)
	if err != nil {
		return nil, "", err
	}
	if dir, err = filepath.Abs(filepath.Dir(file)); err != nil {
		return nil, "", err
	}
	name := filepath.Base(file)
	real, err := locate(dir, name)
	if err != nil {
		return nil, "", fmt.Errorf("%s: %w", filepath.Dir(file), err)
	}
	data, err := textfile.ReadBytes(real, MaxSize)
	if err != nil {
		return nil, "", err
	}
	if h, err = parse(data, file, dir); err != nil {
		return nil, "", err
	}
	if name != FileName {
		h.Problems = append(Problems{{
			File: file, Line: 1, Warning: true, Message: "the file is read as " + FileName, Hint: "rename it",
		}}, h.Problems...)
	}
	return h, dir, nil
}

// find returns the path of the Headerfile at location, in whichever case it is spelt.
func find(location string) (string, error) {
	info, err := os.Stat(location)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", fault.Errorf("the folder %s does not exist", location).
			Kind(ErrNoHeaderfile).WithHint("%s", hintForMissing(location))
	case err != nil:
		return "", err
	case !info.IsDir() && strings.EqualFold(info.Name(), FileName):
		return location, nil
	case !info.IsDir():
		return "", fault.Errorf("%s is neither a folder nor a %s", location, FileName).
			Kind(ErrNoHeaderfile).WithHint("%s", hintForFile(location))
	}
	file := filepath.Join(location, FileName)
	if _, err := os.Lstat(file); !errors.Is(err, fs.ErrNotExist) {
		return file, err
	}
	entries, err := os.ReadDir(location)
	if err != nil {
		return "", err
	}
	for _, entry := range entries {
		if strings.EqualFold(entry.Name(), FileName) {
			return filepath.Join(location, entry.Name()), nil
		}
	}
	return "", fault.Errorf("%s holds no %s", location, FileName).
		Kind(ErrNoHeaderfile).WithHint(nameAFolder)
}

const nameAFolder = "name a package's folder, or make one with `gce pkg new`"

// hintForMissing looks beside a missing folder for a package with a name like it.
func hintForMissing(location string) string {
	parent, name := filepath.Split(strings.TrimRight(location, `/\`))
	entries, _ := os.ReadDir(filepath.Clean(parent)) // an unreadable folder suggests nothing
	var packages []string
	for _, entry := range entries {
		if holdsPackage(filepath.Join(parent, entry.Name())) {
			packages = append(packages, entry.Name())
		}
	}
	if near := suggest.Nearest(name, packages); near != "" {
		return fmt.Sprintf("did you mean %s?", parent+near)
	}
	return nameAFolder
}

// hintForFile names the package that a file lies in, if there is one.
func hintForFile(location string) string {
	if parent, _ := filepath.Split(location); holdsPackage(parent) {
		return "name the package's folder: " + cmp.Or(parent, ".")
	}
	return nameAFolder
}

func holdsPackage(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, FileName))
	return err == nil
}

// ManPath returns the absolute path of the Manfile of the package in dir.
func (h *Headerfile) ManPath(dir string) (string, error) { return locate(dir, h.Man) }

// relative turns the value of cmd1 or man into a clean path with slashes.
func relative(value string) (string, error) {
	rel := strings.ReplaceAll(braced(value), `\`, "/")
	if rest, marked := strings.CutPrefix(rel, pathMark); marked {
		rel = strings.TrimLeft(rest, "/")
	}
	if strings.HasPrefix(rel, "/") || len(rel) > 1 && rel[1] == ':' {
		return "", fmt.Errorf("%q is an absolute path", value)
	}
	if rel = slashpath.Clean(rel); !fs.ValidPath(rel) {
		return "", fmt.Errorf("%q leads outside the package", value)
	}
	return rel, nil
}

// locate returns the absolute path of a file that the package in dir names.
// With its links followed, it must be a regular file inside the package.
func locate(dir, value string) (string, error) {
	rel, err := relative(value)
	if err != nil {
		return "", err
	}
	file := filepath.Join(dir, rel)
	real, err := filepath.EvalSymlinks(file)
	if errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("%q does not exist in the package", rel)
	} else if err != nil {
		return "", err
	}
	realDir, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return "", err
	}
	if inner, err := filepath.Rel(realDir, real); err != nil || !filepath.IsLocal(inner) {
		return "", fmt.Errorf("%q is a link that leads outside the package", rel)
	}
	if info, err := os.Stat(real); err != nil || !info.Mode().IsRegular() {
		return "", fmt.Errorf("%q is not a file", rel)
	}
	return file, nil
}
