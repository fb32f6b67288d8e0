package setup

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/format/gitignore"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/text/safetext"
)

// listRecipe runs commands in turn, with no shell.
type listRecipe [][]string

// checkTools passes over a program that is named by its path, which an earlier command may make.
func (l listRecipe) checkTools() error {
	// Any folder will do, to show that a word with {PATH} is a path.
	for _, argv := range (headerfile.Setup{Commands: l}).CommandsIn(os.TempDir()) {
		if isPath(argv[0]) {
			continue
		}
		if err := requireTool(argv[0], "install "+safetext.Line(argv[0])+", and try again"); err != nil {
			return err
		}
	}
	return nil
}

func (l listRecipe) access(_ context.Context, cache string) (access, error) {
	needed := buildAccess(cache)
	for _, argv := range l {
		if err := needed.addTool(argv[0], cache); err != nil {
			return access{}, err
		}
	}
	return needed, nil
}

func (l listRecipe) run(ctx context.Context, w *worker) error {
	if err := l.checkTools(); err != nil {
		return err
	}
	for _, argv := range w.Setup.CommandsIn(w.Dir) {
		if isPath(argv[0]) && !filepath.IsAbs(argv[0]) {
			argv[0] = filepath.Join(w.Dir, argv[0])
		}
		if err := w.execute(ctx, command{argv: argv}); err != nil {
			return err
		}
	}
	return nil
}

func isPath(word string) bool { return strings.ContainsAny(word, "/"+string(filepath.Separator)) }

func (listRecipe) programDirs(string) []string { return nil }

func (listRecipe) check(string) error { return nil }

// neverSources are what programs and editors write beside the sources, as patterns of a .gitignore.
var neverSources = []string{".git", ".hg", ".jj", ".svn", "__pycache__", ".DS_Store", "*.log", "*.swp", "*~"}

// addSources takes any file for a source, since the commands may read any. What a .gitignore names
// is left out: that is how an author tells of the files that a build or a run writes.
func (listRecipe) addSources(d *digest) error {
	var patterns []gitignore.Pattern
	for _, pattern := range neverSources {
		patterns = append(patterns, gitignore.ParsePattern(pattern, nil))
	}
	patterns = append(patterns, ignoredIn(d.dir, nil)...)

	return d.addTree(d.dir, func(path string, entry fs.DirEntry) bool {
		relative, _ := filepath.Rel(d.dir, path) // the walk began at d.dir
		elements := strings.Split(relative, string(filepath.Separator))
		if gitignore.NewMatcher(patterns).Match(elements, entry.IsDir()) {
			return false
		}
		if entry.IsDir() {
			patterns = append(patterns, ignoredIn(path, elements)...)
		}
		return true
	})
}

// ignoredIn reads the .gitignore of a folder, whose path from the top is domain.
func ignoredIn(dir string, domain []string) (patterns []gitignore.Pattern) {
	content, _ := os.ReadFile(filepath.Join(dir, ".gitignore")) // most folders have none
	for line := range strings.Lines(string(content)) {
		line = strings.TrimRight(line, "\r\n")
		if strings.TrimSpace(line) != "" && !strings.HasPrefix(line, "#") {
			patterns = append(patterns, gitignore.ParsePattern(line, domain))
		}
	}
	return patterns
}
