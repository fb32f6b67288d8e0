package operation

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// findProgram returns the path of the named program in the first of folders that has it.
// Otherwise it returns the name, which os/exec looks up on the caller's PATH.
func findProgram(name string, folders []string) string {
	if filepath.Base(name) != name {
		return name
	}
	names := []string{name}
	if runtime.GOOS == "windows" && name == "python3" {
		names = append(names, "python") // a virtual environment there has no other name for it
	}
	for _, folder := range folders {
		for _, candidate := range names {
			if path, err := exec.LookPath(filepath.Join(folder, candidate)); err == nil {
				return path
			}
		}
	}
	return name
}

// pathWith returns the caller's PATH with folders in front.
func pathWith(folders []string) string {
	separator := string(os.PathListSeparator)
	// PATH cannot hold such a folder, and its parts would name other folders.
	entries := slices.DeleteFunc(slices.Clone(folders), func(folder string) bool { return strings.Contains(folder, separator) })
	// An empty entry would mean the working folder.
	if inherited := os.Getenv("PATH"); inherited != "" {
		entries = append(entries, inherited)
	}
	return strings.Join(entries, separator)
}
