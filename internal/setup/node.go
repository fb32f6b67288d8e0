package setup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/projectfile"
	"github.com/gce-pkg/gce/internal/files/textfile"
)

// nodeRecipe installs the dependencies of package.json into node_modules.
type nodeRecipe struct{}

func readNodeProject(dir string) (project projectfile.PackageJSON, err error) {
	content, err := os.ReadFile(filepath.Join(dir, "package.json"))
	if errors.Is(err, fs.ErrNotExist) {
		return project, fault.Errorf("it has no package.json").WithHint(`"setup": "node" needs one beside Headerfile.json`)
	}
	if err != nil {
		return project, err
	}
	if err := project.Parse(textfile.Decode(content)); err != nil {
		return project, fmt.Errorf("cannot read package.json: %w", err)
	}
	return project, nil
}

func (nodeRecipe) checkTools() error {
	if err := requireTool("node", "install Node.js and npm, and try again"); err != nil {
		return err
	}
	return requireTool("npm", "install npm, and try again")
}

// access counts on npm to run the package's code in spite of --ignore-scripts:
// its .npmrc can name a program as git, and a dependency from git is prepared.
func (nodeRecipe) access(_ context.Context, cache string) (access, error) {
	needed := buildAccess(cache)
	needed.addNode()
	return needed, nil
}

func (r nodeRecipe) run(ctx context.Context, w *worker) error {
	if err := r.checkTools(); err != nil {
		return err
	}
	project, err := readNodeProject(w.Dir)
	if err != nil {
		return err
	}

	argv := []string{"npm", "ci"}
	if !isFile(w.Dir, "package-lock.json") && !isFile(w.Dir, "npm-shrinkwrap.json") {
		argv = []string{"npm", "install", "--no-package-lock", "--no-save"}
		noteForeignLock(w)
	}
	argv = append(argv, "--ignore-scripts", "--no-audit", "--no-fund", "--no-update-notifier", "--no-global")
	if !w.InPlace {
		argv = append(argv, "--omit=dev")
	}
	if project.Workspaces == nil {
		argv = append(argv, "--workspaces=false") // or npm would install into a workspace above the folder
	}
	return w.execute(ctx, command{argv: argv})
}

func noteForeignLock(w *worker) {
	for _, name := range []string{"yarn.lock", "pnpm-lock.yaml", "bun.lock", "bun.lockb"} {
		if isFile(w.Dir, name) {
			w.log.note(name + " is not used: npm takes the newest versions that package.json allows")
		}
	}
}

func (nodeRecipe) addSources(d *digest) error {
	for _, name := range []string{"package.json", "package-lock.json", "npm-shrinkwrap.json", ".npmrc"} {
		d.addContent(name)
	}
	project, _ := readNodeProject(d.dir) // see digest
	for _, pattern := range project.WorkspacePatterns() {
		members, _ := fs.Glob(os.DirFS(d.dir), path.Join(pattern, "package.json")) // npm reports a bad pattern
		for _, member := range members {
			d.addContent(member)
		}
	}
	return nil
}

func (nodeRecipe) programDirs(dir string) []string {
	return []string{filepath.Join(dir, "node_modules", ".bin")}
}

func (nodeRecipe) check(dir string) error {
	project, err := readNodeProject(dir)
	if err != nil {
		return fault.Errorf("%w", err).Kind(ErrStale)
	}
	if _, err := os.Stat(filepath.Join(dir, "node_modules")); err != nil && len(project.Dependencies) > 0 {
		return fault.Errorf("its node_modules is missing").Kind(ErrStale)
	}
	return nil
}
