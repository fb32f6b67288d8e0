package gitrepo

import (
	"context"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-git/go-billy/v5/osfs"
	"github.com/go-git/go-git/v5/plumbing/format/gitignore"

	"github.com/gce-pkg/gce/internal/files/rawpath"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/text/units"
)

func (w *builtinWorkTree) untracked(ctx context.Context, committed map[string]entry) ([]string, error) {
	var names []string
	folder := rawpath.Dir(filepath.Join(w.root, w.subfolder))
	err := fs.WalkDir(folder, ".", func(name string, item fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if name == "." {
			return nil
		}
		excluded := w.isExcluded(name, item.IsDir(), committed)
		if excluded && item.IsDir() {
			return fs.SkipDir
		}
		_, isCommitted := committed[name]
		if !excluded && !item.IsDir() && !isCommitted {
			names = append(names, name)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return names, nil
}

// isExcluded reports whether the search for untracked files skips a file or folder.
func (w *builtinWorkTree) isExcluded(name string, isDir bool, committed map[string]entry) bool {
	if path.Base(name) == ".git" {
		return true
	}
	if e, isCommitted := committed[name]; isCommitted {
		return e.is(typeSubmodule)
	}
	return w.ignore.match(path.Join(w.subfolder, name), isDir)
}

func (w *builtinWorkTree) isIgnored(_ context.Context, name string) bool {
	return w.ignore.match(path.Join(w.subfolder, name), false)
}

// ignoreRules reads a work tree's ignore files as they are needed. Its methods take slashed paths from the root.
// The rules only choose a message's words, so a file that cannot be read counts as empty.
type ignoreRules struct {
	root     string
	gitDir   gitDir
	byFolder map[string][]gitignore.Pattern
}

func newIgnoreRules(root string, repo gitDir) *ignoreRules {
	return &ignoreRules{root: root, gitDir: repo, byFolder: map[string][]gitignore.Pattern{}}
}

func (r *ignoreRules) match(name string, isDir bool) bool {
	matcher := gitignore.NewMatcher(r.patternsIn(path.Dir(name)))
	return matcher.Match(strings.Split(name, "/"), isDir)
}

// patternsIn returns the patterns in force in a folder, weakest first.
func (r *ignoreRules) patternsIn(folder string) []gitignore.Pattern {
	if patterns, known := r.byFolder[folder]; known {
		return patterns
	}
	ownFile := filepath.Join(r.root, folder, ".gitignore")
	var patterns []gitignore.Pattern
	if folder == "." {
		excludeFile := filepath.Join(r.gitDir.common, "info", "exclude")
		patterns = slices.Concat(userPatterns(), readPatterns(excludeFile, nil), readPatterns(ownFile, nil))
	} else {
		patterns = slices.Concat(r.patternsIn(path.Dir(folder)), readPatterns(ownFile, strings.Split(folder, "/")))
	}
	r.byFolder[folder] = patterns
	return patterns
}

// userPatterns returns those of core.excludesFile, or of the file that git reads without that setting.
func userPatterns() []gitignore.Pattern {
	if patterns, _ := gitignore.LoadGlobalPatterns(osfs.New("")); len(patterns) > 0 {
		return patterns
	}
	return readPatterns(inUserGitFolder("ignore"), nil)
}

// readPatterns reads an ignore file that applies to the folder with these path elements.
func readPatterns(file string, folder []string) []gitignore.Pattern {
	data, _ := textfile.ReadBytes(file, units.MiB)
	var patterns []gitignore.Pattern
	for line := range strings.SplitSeq(textfile.Decode(data), "\n") {
		if strings.TrimSpace(line) != "" && !strings.HasPrefix(line, "#") {
			patterns = append(patterns, gitignore.ParsePattern(line, folder))
		}
	}
	return patterns
}
