package confine

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/permission"
)

// grant is a path that the package or the user has named.
type grant struct {
	place
	text    string // as it was written
	isWrite bool
}

func (g grant) isInWorkDir() bool { return strings.HasPrefix(g.text, permission.WorkDir) }

// grantRequested grants the package's own folders, and the paths in its permissions.
func (p *planner) grantRequested() error {
	if err := p.Permissions.Check(); err != nil {
		return fault.Errorf("cannot confine %s: %w", p.Name, err).Kind(ErrRefused)
	}
	if err := p.grantOwnFolders(); err != nil {
		return err
	}
	grants := slices.Concat(p.locate(p.Permissions.Write, true), p.locate(p.Permissions.Read, false))
	for _, g := range grants {
		if g.isWrite {
			p.plantable = append(p.plantable, g.path)
		}
	}

	// What the package has anyway needs no check, even where it lies in gce's home.
	grants = slices.DeleteFunc(grants, func(g grant) bool {
		return anyHolds(p.write, g.path) || !g.isWrite && p.canRead(g.path)
	})
	for _, g := range grants {
		if err := p.check(g); err != nil {
			return err
		}
	}
	// A refused run creates nothing. Inner paths come first, since they show that the outer ones are folders.
	slices.SortStableFunc(grants, func(a, b grant) int { return len(b.path) - len(a.path) })
	for _, g := range grants {
		if err := p.give(g); err != nil {
			return err
		}
	}
	return nil
}

func (p *planner) grantOwnFolders() error {
	for _, folder := range slices.Concat([]string{p.Dir}, p.Dependencies, []string{p.Home.Programs(p.Name)}) {
		at := p.files.resolve(folder)
		if inner := p.protectedWithin(at.path); inner != "" {
			return fault.Errorf("cannot confine %s: the package folder %s contains gce's own %s", p.Name, folder, inner).
				Kind(ErrRefused).WithHint("move the package to a folder of its own, or set GCE_HOME to one outside it")
		}
		if at.exists {
			p.allowRead(at.path)
			p.plantable = append(p.plantable, at.path)
		}
	}
	for _, folder := range []string{p.DataDir, p.TempDir} {
		at := p.files.resolve(folder)
		if at.path == "" {
			continue
		}
		if !at.exists {
			if err := os.MkdirAll(at.path, home.DirMode); err != nil {
				return fault.Errorf("cannot make a folder for %s: %w", p.Name, err)
			}
		}
		p.allowWrite(at.path)
		p.plantable = append(p.plantable, at.path)
	}
	return nil
}

// locate resolves granted paths. It leaves out those that name nothing here, such as another system's.
func (p *planner) locate(paths []string, isWrite bool) []grant {
	var grants []grant
	for _, text := range paths {
		g := grant{text: text, isWrite: isWrite}
		start, rest, _ := strings.Cut(strings.ReplaceAll(text, `\`, "/"), "/")
		switch start {
		case permission.Home:
			start = p.userHome
		case permission.WorkDir:
			start = p.files.resolve(p.WorkDir).path
			// Even if it is only read, the working folder may be a stranger's repository.
			p.plantable = append(p.plantable, start)
		case "":
			start = "/"
		}
		if start == "" {
			continue
		}
		g.place = p.files.resolve(filepath.Join(start, rest))
		if g.path != "" {
			grants = append(grants, g)
		}
	}
	return grants
}

func (p *planner) check(g grant) error {
	refuse := func(reason string, args ...any) *fault.Error {
		return fault.Errorf("%s cannot be granted %.200q: %s", p.Name, g.text, fmt.Sprintf(reason, args...)).Kind(ErrRefused)
	}
	if link := p.plantedLink(g.place); link != "" {
		return refuse("the link %q leads out of a folder that the package may have written to", link).
			WithHint("remove the link, or put what it leads to in its place")
	}
	if g.isInWorkDir() && holds(g.path, p.userHome) {
		return refuse("the working folder includes your whole home folder").
			WithHint("run it from a folder that holds only what it should see")
	}

	hint := "grant a narrower path: see `gce pkg permissions " + p.Name + "`, whose --reset undoes your own grants"
	if g.isInWorkDir() {
		hint = "run it from another folder"
	}
	if inner := p.protectedWithin(g.path); inner != "" {
		return refuse("that includes gce's home (%s)", inner).WithHint("%s", hint)
	}
	if anyHolds(p.protected, g.path) {
		return refuse("that is inside gce's home").WithHint("%s", hint)
	}
	if inProcesses(g.place) {
		return refuse("%s shows other processes", processes).WithHint("%s", hint)
	}
	return nil
}

func (p *planner) give(g grant) error {
	if !g.isWrite {
		if g.exists {
			p.allowRead(g.path)
		}
		return nil
	}
	if !g.exists {
		err := create(g.path, namesFile(g.text))
		if home.IsWriteRefused(err) {
			return nil // the package could not have made it unconfined either
		}
		if err != nil {
			return fault.Errorf("cannot create %.200q, which %s may write to: %w", g.text, p.Name, err)
		}
	}
	p.allowWrite(g.path)
	return nil
}

// create makes an empty file or folder, since the kernel can only grant what exists.
func create(path string, isFile bool) error {
	if !isFile {
		return os.MkdirAll(path, home.DirMode)
	}
	created, err := home.OpenFile(path, os.O_WRONLY|os.O_EXCL)
	if errors.Is(err, fs.ErrExist) {
		return nil // another run, or a grant within this one, was first
	}
	if err != nil {
		return err
	}
	return created.Close()
}

// namesFile guesses from its name whether a missing path is to be a file. A final slash always means a folder.
func namesFile(text string) bool {
	name := text[strings.LastIndexAny(text, `/\`)+1:]
	stem, isHidden := strings.CutPrefix(name, ".")
	if isHidden && (strings.HasSuffix(stem, "rc") || strings.HasSuffix(stem, "history")) {
		return true
	}
	extension := filepath.Ext(stem)
	isVersion := strings.Trim(extension, ".0123456789") == ""
	return extension != ".d" && !isVersion
}
