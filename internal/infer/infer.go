// Package infer works out a Headerfile for code that has none.
//
// It runs nothing, and goes only by the names and content of files, never by their modes,
// the clock or this machine's programs. So one commit gives the same Headerfile everywhere.
//
// Each finder looks for commands in one way, and findCommands chooses among them.
// setup.go says which set-up those commands need, and when none of gce's own would do.
package infer

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/text/units"
)

// Kinds of error, for errors.Is.
var (
	ErrNoCommand  = errors.New("no command")
	ErrAmbiguous  = errors.New("several files fit")
	ErrNeedsSetup = errors.New("needs a set-up")
)

// Source is a folder of code, and what git knows of it.
type Source struct {
	Dir       string
	Repo      gitrepo.Address
	Subfolder string // the slashed path of Dir in the repository
	Ref       string // the version, if it looks like one and the files name none
	Alias     string // one more name that the program may have, such as that of a clone's folder
}

// Result is a Headerfile that has been worked out.
type Result struct {
	Text     []byte // valid, and indented for people
	Name     string
	Version  string
	Commands []string
	Setup    headerfile.SetupTool // "" if the commands run as they are
	Omitted  []string             // other programs at the top and in bin/, which have not become commands
}

// A command is a program of the project, and how to start it.
type command struct {
	Cmd  string `json:"cmd,omitempty"` // empty if the file runs by itself
	Cmd1 string `json:"cmd1"`

	platform string               // the only one that a compiled program runs on
	setup    headerfile.SetupTool // what must be done before it runs, or ""
}

// commands maps names for the user's PATH to commands.
type commands map[string]command

// document is a Headerfile of format 2, with its fields in the order in which people read them.
type document struct {
	Format             int                  `json:"format"`
	Name               string               `json:"name"`
	Version            string               `json:"version"`
	Desc               string               `json:"desc"`
	Author             string               `json:"author,omitempty"`
	License            string               `json:"license,omitempty"`
	Homepage           string               `json:"homepage,omitempty"`
	Repo               string               `json:"repo,omitempty"`
	SupportedPlatforms []string             `json:"supportedPlatforms,omitempty"`
	Mode               headerfile.Mode      `json:"mode"`
	Setup              headerfile.SetupTool `json:"setup,omitempty"`
	Commands           commands             `json:"commands"`
}

// Headerfile returns a Headerfile for the code in source.Dir. Its errors do not name that folder.
func Headerfile(source Source) (Result, error) {
	p, err := openProject(source)
	if err != nil {
		return Result{}, err
	}
	defer p.root.Close()

	found, err := p.findCommands()
	if err != nil {
		return Result{}, err
	}
	doc, err := p.describe(found)
	if err != nil {
		return Result{}, err
	}
	text, err := doc.encode()
	if err != nil {
		return Result{}, err
	}
	return Result{
		Text:     text,
		Name:     doc.Name,
		Version:  doc.Version,
		Commands: found.names(),
		Setup:    doc.Setup,
		Omitted:  p.omitted(found),
	}, nil
}

// findCommands prefers what the project declares to what its files suggest, and what needs no set-up to what does.
func (p *project) findCommands() (commands, error) {
	finders := []func() (commands, error){p.nodeCommands, p.pythonCommands, p.goCommands, p.namesakeCommands, p.binCommands}
	var withSetup commands // the best so far, which need a set-up
	var refusal error
	for _, find := range finders {
		found, err := find()
		switch {
		case errors.Is(err, ErrNeedsSetup):
			refusal = cmp.Or(refusal, err)
		case err != nil && withSetup == nil:
			return nil, err
		case len(found) == 0:
		case (withSetup != nil || refusal != nil) && !p.standsIn(found, withSetup):
		case len(found.setups()) == 0:
			return found, nil
		case withSetup == nil:
			withSetup = found
		}
	}
	if withSetup != nil {
		return withSetup, nil
	}
	if refusal != nil {
		return nil, refusal
	}
	return nil, p.errNoCommand()
}

// standsIn reports whether found may take the place of the project's own commands, which need a set-up.
// Only their namesake may: any other script would be a helper, packaged as if it were the tool.
// Nor may a compiled program replace commands that gce can build, since it is what a build has left.
func (p *project) standsIn(found, own commands) bool {
	return slices.ContainsFunc(found.names(), func(name string) bool {
		isLeftOver := own != nil && found[name].platform != ""
		return p.isNamesake(name) && !isLeftOver
	})
}

// errNoCommand lists what the user may have had in mind.
func (p *project) errNoCommand() error {
	found := "it has no script with a #! line, and no compiled program"
	if others := slices.Concat(p.omitted(nil), p.filesBelow(p.isProgram)); len(others) > 0 {
		found = "it has " + units.ShortList(others)
	}
	const message = "no program at its top is named %s, and none is in bin/; %s"
	return fault.Errorf(message, units.List(p.names, "or"), found).Kind(ErrNoCommand).WithHint(byHandHint)
}

// checkNoInnerPackages refuses a repository of several packages, whose own scripts only serve their development.
func (p *project) checkNoInnerPackages() error {
	files := p.filesBelow(func(file string) bool { return path.Base(file) == headerfile.FileName })
	if len(files) == 0 {
		return nil
	}
	return fault.Errorf("its packages are in subfolders: it has %s", units.ShortList(files)).
		Kind(ErrAmbiguous).WithHint("name one of those folders; for a git URL, do that with --path")
}

const byHandHint = "write a " + headerfile.FileName + " that names the program; `gce man authors` shows how"

func (doc document) encode() ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(doc); err != nil {
		return nil, err
	}
	if _, err := headerfile.Parse(text.Bytes()); err != nil {
		problems := strings.ReplaceAll(err.Error(), "\n", "; ")
		return nil, fault.Errorf("what was found makes no valid Headerfile: %s", problems).WithHint(byHandHint)
	}
	return text.Bytes(), nil
}

func (c commands) names() []string { return slices.Sorted(maps.Keys(c)) }

// files returns the entry points, in the order of the commands' names.
func (c commands) files() []string {
	var files []string
	for _, name := range c.names() {
		files = append(files, c[name].Cmd1)
	}
	return files
}

// platforms returns the one platform that compiled commands are for, or nil if all are scripts.
func (c commands) platforms() ([]string, error) {
	var platforms, files []string
	for _, name := range c.names() {
		if platform := c[name].platform; platform != "" {
			platforms = append(platforms, platform)
			files = append(files, c[name].Cmd1)
		}
	}
	platforms = slices.Compact(platforms)
	if len(platforms) > 1 {
		return nil, fault.Errorf("its programs are compiled for different systems: %s", units.ShortList(files)).
			Kind(ErrAmbiguous).WithHint("write a Headerfile with a variant for each system; `gce man authors` shows how")
	}
	return platforms, nil
}
