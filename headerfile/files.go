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
	dir, err = filepath.Abs(filepath.Dir(file))
	if err != nil {
		return nil, "", err
	}
	name := filepath.Base(file)
	located, err := locate(dir, name)
	if err != nil {
		return nil, "", fmt.Errorf("%s: %w", filepath.Dir(file), err)
	}
	data, err := textfile.ReadBytes(located, MaxSize)
	if err != nil {
		return nil, "", err
	}
	h, err = parse(data, file, dir)
	if err != nil {
		return nil, "", err
	}
	if name != FileName {
		wrongCase := Problem{File: file, Line: 1, Warning: true, Message: "the file is read as " + FileName, Hint: "rename it"}
		h.Problems = append(Problems{wrongCase}, h.Problems...)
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
	return findInFolder(location)
}

func findInFolder(location string) (string, error) {
	file := filepath.Join(location, FileName)
	_, err := os.Lstat(file)
	if err == nil {
		return file, nil
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return "", err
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
	if near := Misnamed(location); near != "" {
		return "", fault.Errorf("%s holds no %s, but it holds %q", location, FileName, near).
			Kind(ErrNoHeaderfile).WithHint(renameHint)
	}
	return "", fault.Errorf("%s holds no %s", location, FileName).
		Kind(ErrNoHeaderfile).WithHint(folderHint)
}

const (
	folderHint = "name a package's folder, or make one with `gce pkg new`"
	renameHint = "if that is the Headerfile, rename it to " + FileName
)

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
	return folderHint
}

// hintForFile names the package that a file lies in, if there is one.
func hintForFile(location string) string {
	if parent, _ := filepath.Split(location); holdsPackage(parent) {
		return "name the package's folder: " + cmp.Or(parent, ".")
	}
	if nearestName(FileName, []string{filepath.Base(location)}) != "" {
		return renameHint
	}
	return folderHint
}

func holdsPackage(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, FileName))
	return err == nil
}

// cleanPath returns a path of the Headerfile with slashes, and without a leading {PATH}.
func cleanPath(value string) string {
	rel := withSlashes(withBracePlaceholders(value))
	if rest, marked := strings.CutPrefix(rel, pathPlaceholder); marked {
		rel = strings.TrimLeft(rest, "/")
	}
	return slashpath.Clean(rel)
}

// relativePath is cleanPath for a path that must stay inside the package.
func relativePath(value string) (string, error) {
	rel := cleanPath(value)
	hasDriveLetter := len(rel) > 1 && rel[1] == ':'
	if strings.HasPrefix(rel, "/") || hasDriveLetter {
		return "", fmt.Errorf("%q is an absolute path", value)
	}
	if !fs.ValidPath(rel) {
		return "", fmt.Errorf("%q leads outside the package", value)
	}
	return rel, nil
}

// locate returns the absolute path of a file that the package in dir names.
// With its links followed, it must be a regular file inside the package.
func locate(dir, value string) (string, error) {
	rel, err := relativePath(value)
	if err != nil {
		return "", err
	}
	file := filepath.Join(dir, rel)
	realFile, err := filepath.EvalSymlinks(file)
	if errors.Is(err, fs.ErrNotExist) {
		return "", errMissingFile(dir, rel)
	}
	if err != nil {
		return "", err
	}
	realDir, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return "", err
	}
	if inner, err := filepath.Rel(realDir, realFile); err != nil || !filepath.IsLocal(inner) {
		return "", fmt.Errorf("%q is a link that leads outside the package", rel)
	}
	if info, err := os.Stat(realFile); err != nil || !info.Mode().IsRegular() {
		return "", fmt.Errorf("%q is not a file", rel)
	}
	return file, nil
}

func errMissingFile(dir, rel string) error {
	if near := nearMiss(dir, rel); near != "" {
		return fault.Errorf("%q does not exist in the package, but %q does", rel, near).
			WithHint("rename the file, or write its exact name in the Headerfile")
	}
	return fmt.Errorf("%q does not exist in the package", rel)
}
