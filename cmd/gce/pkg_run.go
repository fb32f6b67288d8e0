package main

import (
	"context"
	"errors"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/foldersetup"
	"github.com/gce-pkg/gce/internal/foreground"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/nested"
	"github.com/gce-pkg/gce/internal/operation"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/runner"
)

type runOptions struct {
	target  string
	args    []string
	command optionalString
	input   optionalString
	oid     optionalString
	timeout time.Duration
	verbose bool
	open    bool
	json    bool
	sandbox bool
}

func (c *commandLine) pkgRun() *command {
	var opts runOptions
	return &command{
		name:    "run",
		summary: "Run a package and print its answer",
		description: "A package is a folder with a Headerfile.json: a plugin or an ordinary program, in any language.\n" +
			"An ordinary program runs as if the shell had started it, unless --json captures its output.\n" +
			"Flags go before the name. All that follows the name goes to the package.",
		examples: []string{
			"gce pkg run wordfind -i needle",
			"gce pkg run --timeout 30s --verbose ./my-package",
			"gce pkg run --command kubens kubectx",
			"gce pkg run --input @request.json my-plugin",
		},
		args: []argument{required("NAME|./FOLDER", packageOrFolder, &opts.target), passThrough(&opts.args)},
		flags: []cli.Flag{
			jsonFlag(&opts.json),
			optionalFlag(&opts.command, "command", "run the package's command `NAME`, if it has several"),
			optionalFlag(&opts.input, "input", "give the package `JSON` on its stdin; @FILE reads it from a file, and @- from stdin"),
			optionalFlag(&opts.oid, "oid", "use `ID` as the operation id, rather than a random one"),
			durationFlag(&opts.timeout, "timeout", 0, "end the package if it has no result after `DURATION`, such as 30s"),
			boolFlag(&opts.sandbox, "sandbox", "confine this run to the package's permissions, or to none if it declares none"),
			boolFlag(&opts.verbose, "verbose", "show the package's own output on stderr as it comes", "v"),
			boolFlag(&opts.open, "open", "open an answer that is a web page in the browser"),
		},
		run: func(ctx context.Context) error { return c.runPackage(ctx, opts) },

		handlesSignals: true,
	}
}

func (c *commandLine) runPackage(ctx context.Context, opts runOptions) error {
	request, err := c.runRequest(opts)
	if err != nil {
		return err
	}
	runOpts := foreground.Options{Request: request, JSON: opts.json, Verbose: opts.verbose, Open: opts.open}
	run, err := c.prepareRun(ctx, runOpts, opts.target, opts.sandbox)
	if err != nil {
		return err
	}
	return run.Execute()
}

func (c *commandLine) runRequest(opts runOptions) (operation.Request, error) {
	if opts.timeout < 0 {
		return operation.Request{}, c.usageError("--timeout must not be negative")
	}
	if opts.command.given && opts.command.value == "" {
		return operation.Request{}, c.usageError("--command must not be empty")
	}
	if opts.oid.given {
		if err := headerfile.CheckName(opts.oid.value); err != nil {
			return operation.Request{}, c.usageError("--oid: %w", err).WithHint("")
		}
	}
	input, err := c.runInput(opts.input)
	if err != nil {
		return operation.Request{}, err
	}

	args := opts.args
	if len(args) > 0 && args[0] == "--" {
		args = args[1:]
	}
	return operation.Request{
		Command:    opts.command.value,
		Args:       args,
		Input:      input,
		OID:        opts.oid.value,
		Timeout:    opts.timeout,
		FromFolder: isFolder(opts.target),
	}, nil
}

// prepareRun takes a named package from its launch record if that is current, and so opens no database.
func (c *commandLine) prepareRun(
	ctx context.Context, opts foreground.Options, target string, sandbox bool,
) (*foreground.Run, error) {
	caller, err := nested.Find()
	if err != nil {
		return nil, err
	}
	if caller != nil {
		return foreground.PrepareDependency(c.Terminal, opts, caller, target, sandbox)
	}
	opts.Home, err = home.Find("")
	if err != nil {
		return nil, err
	}

	request := runner.Request{Package: target, Sandbox: sandbox}
	if opts.Request.FromFolder {
		request = runner.Request{Folder: target, Sandbox: sandbox}
	}

	// The record of an unconfined package lacks what confining it takes.
	if !opts.Request.FromFolder && !sandbox {
		run, err := foreground.PrepareRecorded(c.Terminal, opts, launch.Load, target)
		if !errors.Is(err, foreground.ErrNoRecord) {
			return run, err
		}
	}
	run, err := c.prepareFromInventory(ctx, opts, func(*core) (runner.Request, error) { return request, nil })
	if err != nil {
		return nil, withInstallHint(err, opts.Home, target)
	}
	return run, nil
}

// withInstallHint adds to the error for a package that is not here. It asks no registry, so that a typo costs no wait.
func withInstallHint(err error, dir home.Dir, name string) error {
	if !errors.Is(err, registry.ErrNotFound) || isFolder(name) || namesPackageFolder(name) {
		return err
	}
	registries, _ := global.LoadRegistries(string(dir)) // a failure only costs the hint
	if len(registries) == 0 {
		return err
	}
	return fault.Errorf("%w", err).
		WithHint("if it is published, `gce pkg install %s` installs it; otherwise, %s", name, fault.Hint(err))
}

// prepareFromInventory prepares the package that choose names. The database is
// closed when it returns, since an ordinary program then replaces this process.
func (c *commandLine) prepareFromInventory(
	ctx context.Context, opts foreground.Options, choose func(*core) (runner.Request, error),
) (*foreground.Run, error) {
	core, err := openCore(ctx)
	if err != nil {
		return nil, err
	}
	defer core.close()

	var warnings headerfile.Problems
	prepare := func(skipSetup bool) (*foreground.Run, error) {
		return foreground.Prepare(c.Terminal, opts, func() (pkg launch.Package, err error) {
			request, err := choose(core)
			if err != nil {
				return launch.Package{}, err
			}
			request.SkipSetup = skipSetup
			pkg, warnings, err = core.runner.Resolve(ctx, request)
			return pkg, err
		})
	}
	run, err := prepare(false)
	if due, isDue := errors.AsType[*foldersetup.Due](err); isDue {
		if err := foreground.BeforeRun(ctx, c.Terminal, due.Do); err != nil {
			return nil, err
		}
		run, err = prepare(true)
	}
	if err != nil {
		return nil, err
	}
	// Whoever runs a folder is its author. An ordinary program's streams are its own, though.
	if opts.Request.FromFolder && !run.IsOrdinary() {
		c.printProblems(warnings)
	}
	return run, nil
}
