package setup

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/confine"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/permission"
	"github.com/gce-pkg/gce/internal/process/proc"
	"github.com/gce-pkg/gce/internal/process/sandbox"
)

// Confinement says how a set-up is confined. What the package declares plays no part: that is for its runs.
type Confinement struct {
	Home    home.Dir
	Cache   string             // the package's own, for the tools that run its code
	Choices permission.Choices // the user's; Confine overrules Unconfine, as --sandbox does
}

// applies reports whether the set-up is confined. It fails if it must be, and cannot.
func (c *Confinement) applies() (bool, error) {
	if c == nil || (c.Choices.Unconfine && !c.Choices.Confine) {
		return false, nil
	}
	alwaysRequired, err := permission.AlwaysRequired()
	if err != nil {
		return false, err
	}
	support := sandbox.Probe()
	if !support.Enforced && (alwaysRequired || c.Choices.Confine) {
		return false, fault.Errorf("you have asked for confinement, which this system cannot enforce: %s", support.Reason).
			WithHint("--sandbox, GCE_SANDBOX=require or an earlier --confine asks for it")
	}
	return support.Enforced, nil
}

// access is what the tools of a set-up need besides the package's folder.
type access struct {
	programs  []string // by name or path
	read      []string // these need not exist
	write     []string
	variables []string // patterns of names, in upper case
	env       []string // NAME=VALUE, over the user's
}

// enclosure starts the commands of a confined set-up.
type enclosure struct {
	Confinement
	access  access
	name    string
	dir     string
	tempDir string
}

// runConfined is runUntilCurrent, within an enclosure if one applies.
func (w *worker) runConfined(ctx context.Context) error {
	applies, err := w.Confinement.applies()
	if err != nil {
		return err
	}
	if !applies {
		return w.runUntilCurrent(ctx)
	}

	if err := os.MkdirAll(w.Confinement.Cache, home.DirMode); err != nil {
		return err
	}
	needed, err := recipeFor(w.Setup).access(ctx, w.Confinement.Cache)
	if err != nil {
		return err
	}
	tempDir, err := os.MkdirTemp("", "gce-setup-")
	if err != nil {
		return err
	}
	defer home.RemoveAll(tempDir) //nolint:errcheck // the system clears what is left there

	w.enclosure = &enclosure{Confinement: *w.Confinement, access: needed, name: w.Name, dir: w.Dir, tempDir: tempDir}
	if w.InPlace {
		return w.runGuarded(ctx)
	}
	return w.runUntilCurrent(ctx)
}

// start is proc.Start for a confined command, whose variables it filters.
func (e *enclosure) start(cmd *exec.Cmd, group proc.Group) (*proc.Tree, error) {
	needed := permission.Set{
		Read:    existing(e.access.read),
		Write:   e.access.write,
		Env:     matchingNames(cmd.Env, e.access.variables),
		Network: true,
	}
	policy, env, err := confine.Plan(confine.Run{
		Permissions: needed.Union(e.grants()),
		Home:        e.Home,
		Name:        e.name,
		Dir:         e.dir,
		DataDir:     e.Cache,
		TempDir:     e.tempDir,
		WorkDir:     e.dir,
		Programs:    append(slices.Clone(e.access.programs), venvOf(e.dir).python()),
		Env:         cmd.Env,
	})
	if err != nil {
		return nil, err
	}
	// Plan has checked the folder, and grants only reading it.
	dir, err := filepath.EvalSymlinks(e.dir)
	if err != nil {
		return nil, err
	}
	policy.Write = append(policy.Write, dir)
	cmd.Env = slices.Concat(env, e.access.env, []string{"PWD=" + e.dir})

	return proc.StartWith(cmd, group, func() error {
		release, err := sandbox.Start(policy, cmd, cmd.Start)
		if err == nil {
			release() // there is no callback to supervise
		}
		return err
	})
}

// grants returns the user's own, without those in the working folder: that is the package's, which it has anyway.
func (e *enclosure) grants() permission.Set {
	grants := e.Choices.Grants
	grants.Read = slices.DeleteFunc(slices.Clone(grants.Read), inWorkDir)
	grants.Write = slices.DeleteFunc(slices.Clone(grants.Write), inWorkDir)
	return grants
}

func inWorkDir(grant string) bool { return strings.HasPrefix(grant, permission.WorkDir) }

// explain adds to a failure that confinement may be its cause.
func (e *enclosure) explain(failure *fault.Error) error {
	return failure.WithHint("the set-up was confined to its folder, the network and its tools' settings; "+
		"`gce pkg permissions %s` grants more with --read, --write or --env, or lifts that with --unconfine", e.name)
}
