package headerfile

import (
	"io/fs"
	"os"
	slashpath "path"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/text/suggest"
)

// Misnamed returns the file in dir that was likely meant to be its Headerfile,
// such as Headerfile.json.txt. It returns "" if there is none.
func Misnamed(dir string) string { return nearMiss(dir, FileName) }

// nearMiss returns the file in dir that was likely meant by rel, a clean path with
// slashes that does not exist. It returns "" if there is none, and never looks outside dir.
func nearMiss(dir, rel string) string {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return ""
	}
	defer root.Close()

	found := "."
	steps := strings.Split(rel, "/")
	for i, step := range steps {
		entries, _ := fs.ReadDir(root.FS(), found) // an unreadable folder suggests nothing
		isFolder := i < len(steps)-1
		var names []string
		for _, entry := range entries {
			// The schema that `gce pkg new` writes has the Headerfile's stem, and is never meant.
			if entry.IsDir() == isFolder && !strings.HasSuffix(entry.Name(), ".schema.json") {
				names = append(names, entry.Name())
			}
		}
		name := nearestName(step, names)
		if name == "" {
			return ""
		}
		found = slashpath.Join(found, name)
	}
	if found == rel { // a link that leads nowhere
		return ""
	}
	return found
}

// nearestName prefers the name itself, then another case, then another extension, and then a misspelling.
func nearestName(wanted string, names []string) string {
	for _, matches := range []func(name string) bool{
		func(name string) bool { return name == wanted },
		func(name string) bool { return strings.EqualFold(strings.TrimSpace(name), wanted) },
		func(name string) bool { return strings.HasPrefix(strings.ToLower(name), strings.ToLower(wanted)+".") },
		func(name string) bool { return stem(wanted) != "" && strings.EqualFold(stem(name), stem(wanted)) },
	} {
		if i := slices.IndexFunc(names, matches); i >= 0 {
			return names[i]
		}
	}
	return suggest.Nearest(wanted, names)
}

// stem returns a file's name without any extension.
func stem(name string) string {
	before, _, _ := strings.Cut(name, ".")
	return before
}
