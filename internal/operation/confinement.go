package operation

import (
	"errors"
	"os"
	"os/exec"
	"slices"

	"github.com/gce-pkg/gce/internal/confine"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/permission"
	"github.com/gce-pkg/gce/internal/process/proc"
	"github.com/gce-pkg/gce/internal/process/sandbox"
)

// ErrUnconfined is the kind of error for a run that is refused because it would not be confined.
var ErrUnconfined = errors.New("not confined")

// confinement is what holds one run to its permissions.
type confinement struct {
	policy sandbox.Policy
	env    []string // what is left of the caller's environment
}

// decideConfinement settles whether the run is confined, and refuses one that must be and cannot.
func (p *Prepared) decideConfinement() error {
	alwaysRequired, err := permission.AlwaysRequired()
	if err != nil {
		return err
	}
	pkg := p.Package
	if !pkg.Confined && p.request.OnlyConfined {
		return fault.Errorf("%s is not confined, and only a confined package may run here", pkg.Name).Kind(ErrUnconfined).
			WithHint("`gce pkg permissions %s` shows its permissions, and --confine confines it", pkg.Name)
	}
	if !pkg.Confined {
		return nil
	}
	if pkg.Permissions.Sockets && p.request.OnlyConfined {
		return fault.Errorf("%s may use Unix sockets, which is nearly the same as unconfined, so it may not run here", pkg.Name).
			Kind(ErrUnconfined).WithHint("`gce pkg permissions %s` shows its permissions", pkg.Name)
	}

	support := sandbox.Probe()
	p.confined = support.Enforced
	isRequired := pkg.Required || alwaysRequired || p.request.OnlyConfined
	if p.confined || !isRequired {
		return nil
	}
	refusal := fault.Errorf("%s must run confined, and this system cannot enforce that: %s", pkg.Name, support.Reason)
	return refusal.Kind(ErrUnconfined).WithHint("%s", p.requirementHint(alwaysRequired))
}

// requirementHint says who asked for the confinement.
func (p *Prepared) requirementHint(alwaysRequired bool) string {
	switch {
	case p.request.OnlyConfined:
		return "`gce man security` says which systems can"
	case alwaysRequired:
		return "GCE_SANDBOX=require asks for it; `gce man security` says which systems can"
	default:
		reset := "`gce pkg permissions " + p.Package.Name + " --reset`"
		return "--sandbox asks for it, or an earlier --confine, which " + reset + " undoes"
	}
}

// planConfinement works out what a confined run may reach. The port is 0 for a run without a callback.
func (p *Prepared) planConfinement(argv []string, port int) error {
	if !p.confined {
		return nil
	}
	cmd := p.bareCmd(argv)
	if cmd.Err != nil || (cmd.Dir != "" && !isDir(cmd.Dir)) {
		return explainStart(cmd.Err, cmd, p.Package)
	}
	run := confine.Run{
		Permissions: p.Package.Permissions,
		Home:        p.engine.home,
		Name:        p.Package.Name,
		Dir:         p.Package.Dir,
		TempDir:     p.createTempDir(),
		WorkDir:     p.request.Dir,
		Programs:    p.programs(cmd.Path),
		Gce:         p.engine.options.Bin,
		Env:         p.withOwnPath(cmd.Environ()),
		Callback:    port,
	}
	if dataDir := p.engine.dataDir(p.Package); isDir(dataDir) {
		run.DataDir = dataDir
	}
	if run.WorkDir == "" {
		run.WorkDir, _ = os.Getwd() // a folder that was removed matters only to a package that asks for it
	}
	for _, dependency := range p.Package.Reachable {
		run.Dependencies = append(run.Dependencies, dependency.Dir)
	}

	policy, env, err := confine.Plan(run)
	if err != nil {
		return err
	}
	p.confinement = confinement{policy: policy, env: append(env, p.asCaller(run).Describe()...)}
	return nil
}

// createTempDir returns the run's own temporary folder. On a full disk it returns "", and the run does without.
func (p *Prepared) createTempDir() string {
	if p.recordFile == nil {
		return ""
	}
	dir, err := p.recordFile.CreateTemp()
	if err != nil {
		return ""
	}
	return dir
}

// programs returns what the run starts with, and what it needs to run its dependencies.
func (p *Prepared) programs(first string) []string {
	programs := []string{first}
	for _, dependency := range p.Package.Reachable {
		programs = append(programs, programsOf(dependency)...)
	}
	return programs
}

// programsOf returns the interpreter of each of a package's commands, or else its entry point.
func programsOf(pkg launch.Package) []string {
	var programs []string
	for _, command := range pkg.Commands {
		if len(command.Interpreter) == 0 {
			programs = append(programs, command.Entry)
			continue
		}
		if path, err := exec.LookPath(findProgram(command.Interpreter[0], pkg.Path)); err == nil {
			programs = append(programs, path)
		}
	}
	slices.Sort(programs)
	return slices.Compact(programs)
}

// startTree starts cmd as a child. Only the child is confined: gce, its log keeper and its guardian are not.
func (p *Prepared) startTree(cmd *exec.Cmd, group proc.Group) (tree *proc.Tree, err error) {
	if !p.confined {
		return proc.Start(cmd, group)
	}
	var release func()
	tree, err = proc.StartWith(cmd, group, func() (err error) {
		release, err = sandbox.Start(p.confinement.policy, cmd, cmd.Start)
		return err
	})
	if err != nil {
		return nil, err
	}
	tree.OnRelease(release)
	return tree, nil
}
