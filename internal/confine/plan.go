// Package confine works out what a confined package may open, and which variables it sees.
//
// A package chooses its programs, its links and the content of its files, so none of these
// wins it a folder. Automatic grants come from fixed lists and from the user's environment.
package confine

import (
	"errors"
	"slices"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/permission"
	"github.com/gce-pkg/gce/internal/process/sandbox"
)

// ErrRefused is the kind of error for a run with a grant that gce does not give.
var ErrRefused = errors.New("the grant is refused")

// Run is one confined run of a package. Its paths are absolute.
type Run struct {
	Permissions  permission.Set
	Home         home.Dir
	Name         string
	Dir          string
	Dependencies []string // their folders, and those of their own dependencies
	DataDir      string
	TempDir      string
	WorkDir      string
	// Programs are the interpreters and entry points of the package and its dependencies, as paths or as
	// names on PATH. They are the package's choice, so they only select among installed interpreters.
	Programs []string
	Gce      string   // the program for GCE_BIN
	Env      []string // the caller's
	Callback int      // the port on loopback, or 0
}

// Plan returns the policy and the environment of a run. It creates what the run may write to, where
// that is missing. No path of the policy passes through a link. The caller adds gce's own variables.
func Plan(r Run) (policy sandbox.Policy, env []string, err error) {
	p := &planner{Run: r, files: files{}, isOffered: map[string]bool{}}
	p.userHome = p.files.resolve(p.variable("HOME")).path
	if err := p.findProtected(); err != nil {
		return sandbox.Policy{}, nil, err
	}
	if err := p.grantRequested(); err != nil {
		return sandbox.Policy{}, nil, err
	}
	p.offerSystem()
	p.offerGce()
	p.offerInterpreters()
	if r.Permissions.Network {
		p.offerCertificates()
	}

	policy = sandbox.Policy{
		Read:     slices.DeleteFunc(p.read, func(path string) bool { return anyHolds(p.write, path) }),
		Write:    p.write,
		Network:  r.Permissions.Network,
		Sockets:  r.Permissions.Sockets,
		Callback: r.Callback,
	}
	return policy, p.environment(), nil
}

// planner gathers the grants of a run. The paths in its own fields have their links resolved.
type planner struct {
	Run
	files     files
	userHome  string   // empty if HOME names no folder
	protected []string // gce's home and what it keeps elsewhere
	plantable []string // the folders in which the package may have made links

	read, write []string
	managers    []*manager      // those in use
	isOffered   map[string]bool // the installations seen, by their bin folders
	runsGo      bool
}

// canRead reports whether a resolved path is granted already.
func (p *planner) canRead(path string) bool {
	return anyHolds(p.read, path) || anyHolds(p.write, path)
}

func (p *planner) allowRead(path string) {
	if !p.canRead(path) {
		p.read = append(p.read, path)
	}
}

// allowWrite keeps only the outermost paths. A running copy of the package could
// swap an inner one for a link, after it was checked and before the kernel opens it.
func (p *planner) allowWrite(path string) {
	if anyHolds(p.write, path) {
		return
	}
	p.write = slices.DeleteFunc(p.write, func(inner string) bool { return holds(path, inner) })
	p.write = append(p.write, path)
}
