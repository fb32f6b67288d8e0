package main

import (
	"context"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/permission"
)

type permissionsOptions struct {
	name   string
	change manager.PermissionsChange
	json   bool
}

func (c *commandLine) pkgPermissions() *command {
	var opts permissionsOptions
	grants := &opts.change.Grants
	return &command{
		name:    "permissions",
		summary: "Show what a package may do, or change that",
		description: "Your choices add to what the package declares. They survive updates, and are deleted with the package.\n" +
			"You can make them before an install, for a set-up that needs a grant.",
		examples: []string{
			"gce pkg permissions wordfind",
			"gce pkg permissions wordfind --confine --read ~/notes",
			"gce pkg permissions wordfind --reset",
		},
		args: []argument{required("NAME", packageName, &opts.name)},
		flags: []cli.Flag{
			repeatedFlag(&grants.Read, "read", "let it read `PATH`, which may start with {CWD}"),
			repeatedFlag(&grants.Write, "write", "let it read and write `PATH`"),
			repeatedFlag(&grants.Env, "env", "let it see the variable `NAME`"),
			boolFlag(&grants.Network, "network", "let it use the network"),
			boolFlag(&opts.change.Confine, "confine", "confine it even if it declares nothing, and never run it unconfined"),
			boolFlag(&opts.change.Unconfine, "unconfine", "run it and its set-up with all your rights"),
			boolFlag(&opts.change.Reset, "reset", "forget your earlier choices"),
			jsonFlag(&opts.json),
		},
		run: func(ctx context.Context) error { return c.showOrChangePermissions(ctx, opts) },
	}
}

func (c *commandLine) showOrChangePermissions(ctx context.Context, opts permissionsOptions) error {
	if opts.change.Confine && opts.change.Unconfine {
		return c.usageError("give only one of --confine and --unconfine")
	}
	core, err := openCore(ctx)
	if err != nil {
		return err
	}
	defer core.close()

	var report manager.PermissionsReport
	if opts.change.IsEmpty() {
		report, err = core.manager.Permissions(ctx, opts.name)
	} else {
		report, err = core.manager.ChangePermissions(ctx, opts.name, opts.change)
	}
	if err != nil {
		return err
	}
	return c.printResult(opts.json, report, func() { c.printPermissionsReport(report) })
}

func (c *commandLine) printPermissionsReport(r manager.PermissionsReport) {
	var f fields
	f.add("name", r.Name)
	f.add("state", r.Summary)
	if r.Declared != nil {
		f.addEach("asks to", declaredRights(*r.Declared))
	}
	f.addEach("you let it", r.Choices.Grants.Describe())
	if r.Choices.Confine {
		f.add("you chose", "--confine")
	}
	if r.Choices.Unconfine {
		f.add("you chose", "--unconfine")
	}
	if r.Enforced {
		f.add("this system", "enforces permissions")
	} else {
		f.add("this system", "does not enforce permissions: "+r.Reason)
	}
	f.addEach("leaves open", r.Gaps)
	f.add("problem", r.Problem)
	c.Out.Table(nil, f)

	for _, note := range r.Notes {
		c.note("%s", note)
	}
	if r.Hint != "" {
		c.hint(r.Hint)
	}
}

func declaredRights(declared permission.Set) []string {
	if declared.IsEmpty() {
		return []string{"use only its own files"}
	}
	return declared.Describe()
}

// addEach appends a row for each value.
func (f *fields) addEach(label string, values []string) {
	for _, value := range values {
		f.add(label, value)
	}
}
