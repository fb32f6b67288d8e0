package gitrepo

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/files/home"
)

// needsSuffix ends the name of a commit's list of the submodules that installing it took, with
// one commit on each line. They stay in the cache for as long as the commit is wanted.
const needsSuffix = ".needs1"

func (c Cache) needsPath(commit string) string { return filepath.Join(string(c), commit+needsSuffix) }

// needs returns a commit's list. Without one, the worst is that something is fetched again.
func (c Cache) needs(commit string) []string {
	text, _ := os.ReadFile(c.needsPath(commit))
	return strings.Fields(string(text))
}

// addNeeds extends a commit's list, since packages in different folders of it need different submodules.
func (c Cache) addNeeds(commit string, ids []string) error {
	known := c.needs(commit)
	var lines strings.Builder
	for _, id := range ids {
		if !slices.Contains(known, id) {
			lines.WriteString(id + "\n")
		}
	}
	if lines.Len() == 0 {
		return nil
	}

	file, err := home.OpenFile(c.needsPath(commit), os.O_WRONLY|os.O_APPEND)
	if err != nil {
		return err
	}
	if _, err := file.WriteString(lines.String()); err != nil {
		file.Close()
		return err
	}
	return file.Close()
}

// withNeeds returns the wanted commits together with all that they need.
func (c Cache) withNeeds(wanted map[string]bool) map[string]bool {
	all := map[string]bool{}
	for commit, isWanted := range wanted {
		if !isWanted {
			continue
		}
		all[commit] = true
		for _, submodule := range c.needs(commit) {
			all[submodule] = true
		}
	}
	return all
}
