package setup

import (
	"io/fs"
	"path"
	"regexp"
)

// GoProgramFolders returns the folders of a module whose main packages the set-up "go" builds.
func GoProgramFolders(module fs.FS) []string {
	folders := []string{"."}
	entries, _ := fs.ReadDir(module, "cmd") // a module need not have it
	for _, entry := range entries {
		folder := path.Join("cmd", entry.Name())
		_, err := fs.Stat(module, path.Join(folder, "go.mod"))
		isOtherModule := err == nil
		if entry.IsDir() && !goIgnores(entry.Name()) && !isOtherModule {
			folders = append(folders, folder)
		}
	}
	return folders
}

// GoProgramName returns the name that Go gives the program of a main package: its last word that is no major version.
func GoProgramName(importPath string) string {
	majorVersion := regexp.MustCompile(`/v([2-9]|[1-9][0-9]+)$`)
	return path.Base(majorVersion.ReplaceAllString(importPath, ""))
}
