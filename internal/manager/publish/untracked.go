package publish

import (
	"cmp"
	"context"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-git/go-billy/v5/osfs"
	"github.com/go-git/go-git/v5/plumbing/filemode"
	"github.com/go-git/go-git/v5/plumbing/format/gitignore"

	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/text/units"
)

// untracked lists what is in the package's folder, not ignored, and yet not in the commit.
func (w *workTree) untracked(ctx context.Context) (names []string, err error) {
	err = fs.WalkDir(os.DirFS(w.dir), ".", func(name string, found fs.DirEntry, err error) error {
		if err := cmp.Or(err, ctx.Err()); err != nil || name == "." {
			return err
		}
		entry, err := w.tree.FindEntry(name)
		switch committed := err == nil; {
		case committed && entry.Mode == filemode.Submodule: // Prove refuses it
		case found.Name() == ".git" || !committed && w.ignored(name, found.IsDir()):
		case committed || found.IsDir():
			return nil
		default:
			names = append(names, name)
		}
		if found.IsDir() {
			return fs.SkipDir
		}
		return nil
	})
	return names, err
}

func (w *workTree) ignored(name string, isDir bool) bool {
	full := path.Join(w.subfolder, name)
	return gitignore.NewMatcher(w.rulesIn(path.Dir(full))).Match(strings.Split(full, "/"), isDir)
}

// rulesIn returns the ignore rules in force in a folder, given from the root, weakest first.
// They only choose a message's words, so a file of rules that cannot be read counts as empty.
func (w *workTree) rulesIn(folder string) []gitignore.Pattern {
	rules, known := w.ignoreRules[folder]
	if known {
		return rules
	}
	var domain []string
	if folder == "." {
		rules = append(userRules(), readRules(filepath.Join(w.commonDir, "info", "exclude"), nil)...)
	} else {
		rules, domain = w.rulesIn(path.Dir(folder)), strings.Split(folder, "/")
	}
	w.ignoreRules[folder] = slices.Concat(rules, readRules(filepath.Join(w.root, folder, ".gitignore"), domain))
	return w.ignoreRules[folder]
}

// userRules are those of core.excludesFile, or of the file that git reads without it.
func userRules() []gitignore.Pattern {
	if rules, _ := gitignore.LoadGlobalPatterns(osfs.New("")); len(rules) > 0 {
		return rules
	}
	home, _ := os.UserHomeDir()
	return readRules(filepath.Join(cmp.Or(os.Getenv("XDG_CONFIG_HOME"), filepath.Join(home, ".config")), "git", "ignore"), nil)
}

func readRules(file string, domain []string) (rules []gitignore.Pattern) {
	data, _ := textfile.ReadBytes(file, units.MiB)
	for line := range strings.SplitSeq(textfile.Decode(data), "\n") {
		if strings.TrimSpace(line) != "" && !strings.HasPrefix(line, "#") {
			rules = append(rules, gitignore.ParsePattern(line, domain))
		}
	}
	return rules
}
