package setup

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/environ"
	"github.com/gce-pkg/gce/internal/text/safetext"
)

// goRecipe builds the main packages at the top and in cmd/ into bin/.
type goRecipe struct{}

func (goRecipe) checkTools() error {
	return requireTool("go", "install Go, and try again")
}

// access has the user's own caches, since a build runs none of the package's code. It
// is confined because cgo can include any file in a program, and bin may be a link.
func (r goRecipe) access(ctx context.Context, cache string) (access, error) {
	if err := r.checkTools(); err != nil {
		return access{}, err
	}
	names := []string{"GOCACHE", "GOMODCACHE", "GOPATH"}
	answer, err := outsideWorker().ask(ctx, command{argv: append([]string{"go", "env", "-json"}, names...)})
	if err != nil {
		return access{}, fmt.Errorf("%w: %s", err, safetext.Line(answer))
	}
	var settings map[string]string
	start := max(0, strings.Index(answer, "{")) // warnings come first
	if err := json.NewDecoder(strings.NewReader(answer[start:])).Decode(&settings); err != nil {
		return access{}, fmt.Errorf("cannot read what go env has printed: %w", err)
	}

	needed := buildAccess(cache)
	needed.addGo()
	firstPath, _, _ := strings.Cut(settings["GOPATH"], string(filepath.ListSeparator))
	settings["GOPATH"] = firstPath
	for _, name := range names {
		folder := settings[name]
		if name == "GOPATH" {
			folder = filepath.Join(folder, "pkg", "sumdb") // all that a build writes there
		}
		// In place of one that cannot be made, the package's own cache stays.
		if filepath.IsAbs(folder) && os.MkdirAll(folder, 0o777) == nil {
			needed.write = append(needed.write, folder)
			needed.env = append(needed.env, name+"="+settings[name])
		}
	}
	return needed, nil
}

func (r goRecipe) run(ctx context.Context, w *worker) error {
	if err := r.checkTools(); err != nil {
		return err
	}
	// Without one, Go would take the module of a folder above.
	if !isFile(w.Dir, "go.mod") {
		return fault.Errorf("it has no go.mod").
			WithHint(`"setup": "go" needs one beside Headerfile.json; go mod init NAME makes it`)
	}
	mains, err := findMains(ctx, w)
	if err != nil {
		return err
	}
	// Go names each program. With -trimpath, the versions of a package share its build cache.
	return w.execute(ctx, goCommand(w.Dir, "build", append([]string{"-trimpath", "-o", "bin/"}, mains...)))
}

// goCommand builds for this machine and from this module alone, whatever the user's settings say.
func goCommand(dir, verb string, args []string) command {
	modules := "-mod=readonly"
	if isFile(dir, "vendor", "modules.txt") {
		modules = "-mod=vendor"
	}
	env := environ.Without(os.Environ(), "GOOS", "GOARCH")
	return command{
		argv: append([]string{"go", verb, modules, "-buildvcs=false"}, args...),
		env:  append(env, "GOWORK=off", "GO111MODULE=on", "PWD="+dir),
	}
}

// findMains returns the import paths of the programs. It asks Go, which knows the build constraints.
func findMains(ctx context.Context, w *worker) ([]string, error) {
	args := []string{"-e", "-find", "-f", "package {{.Name}} {{len .GoFiles}}+{{len .CgoFiles}} {{.ImportPath}}"}
	for _, folder := range GoProgramFolders(os.DirFS(w.Dir)) {
		args = append(args, "./"+folder)
	}
	answer, err := w.ask(ctx, goCommand(w.Dir, "list", args))
	if err != nil {
		return nil, err
	}

	var mains []string
	for line := range strings.Lines(answer) {
		description, isMain := strings.CutPrefix(strings.TrimSpace(line), "package main ")
		files, importPath, _ := strings.Cut(description, " ")
		if isMain && files != "0+0" { // tests alone make no program
			mains = append(mains, importPath)
		}
	}
	if len(mains) == 0 {
		return nil, fault.Errorf("it has no main package at its top or in cmd/").
			WithHint(`for a program elsewhere, write "setup": [["go", "build", "-o", "bin/", "./FOLDER"]]`)
	}
	return mains, checkProgramNames(mains)
}

// checkProgramNames refuses two programs of one name, of which Go would keep either.
func checkProgramNames(mains []string) error {
	owners := map[string]string{}
	for _, importPath := range mains {
		name := GoProgramName(importPath)
		if other, taken := owners[name]; taken {
			return fault.Errorf("both %q and %q would be built to %q", other, importPath, "bin/"+home.ProgramName(name)).
				WithHint(`rename one, or give "setup" a list of commands`)
		}
		owners[name] = importPath
	}
	return nil
}

func goIgnores(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_") || name == "testdata"
}

var goSourceExtensions = []string{".go", ".s", ".S", ".c", ".h", ".cc", ".cpp", ".cxx", ".hh", ".hpp", ".m", ".syso", ".pgo"}

// addSources adds only what a build reads, so a program may write into its folder without being built again.
func (goRecipe) addSources(d *digest) error {
	d.addContent("go.mod")
	d.addContent("go.sum")
	d.addContent("vendor/modules.txt")
	vendored := filepath.Join(d.dir, "vendor") + string(filepath.Separator)
	var embedded []string
	err := d.addTree(d.dir, func(path string, entry fs.DirEntry) bool {
		name := entry.Name()
		if goIgnores(name) || name == "node_modules" || strings.HasSuffix(name, "_test.go") {
			return false
		}
		if filepath.Ext(name) == ".go" && !strings.HasPrefix(path, vendored) {
			embedded = append(embedded, embeddedBy(path)...)
		}
		return entry.IsDir() || slices.Contains(goSourceExtensions, filepath.Ext(name))
	})
	if err != nil {
		return err
	}
	for _, root := range embedded {
		if err := d.addTree(root, func(string, fs.DirEntry) bool { return true }); err != nil {
			return err
		}
	}
	return nil
}

// embeddedBy returns the files and folders that a Go file embeds.
func embeddedBy(file string) (paths []string) {
	const directive = "//go:embed "
	source, _ := os.ReadFile(file) // see digest
	if !bytes.Contains(source, []byte(directive)) {
		return nil
	}
	word := regexp.MustCompile("\"[^\"]*\"|`[^`]*`|\\S+")
	dir := filepath.Dir(file)
	for line := range strings.Lines(string(source)) {
		patterns, embeds := strings.CutPrefix(strings.TrimSpace(line), directive)
		if !embeds {
			continue
		}
		for _, pattern := range word.FindAllString(patterns, -1) {
			pattern = strings.TrimPrefix(strings.Trim(pattern, "\"`"), "all:")
			matches, _ := fs.Glob(os.DirFS(dir), pattern) // the build reports a bad pattern
			for _, match := range matches {
				paths = append(paths, filepath.Join(dir, match))
			}
		}
	}
	return paths
}

func (goRecipe) programDirs(dir string) []string { return []string{filepath.Join(dir, "bin")} }

func (goRecipe) check(dir string) error {
	if programs, _ := os.ReadDir(filepath.Join(dir, "bin")); len(programs) == 0 {
		return fault.Errorf("its programs in bin/ are missing").Kind(ErrStale)
	}
	return nil
}
