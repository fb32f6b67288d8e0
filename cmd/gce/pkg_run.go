package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/runner"
)

// exitBrokenPipe is the status that a shell shows for a program that SIGPIPE has ended.
const exitBrokenPipe = 141

type runOptions struct {
	target  string
	args    []string
	oid     optionalString
	timeout time.Duration
	verbose bool
	open    bool
	json    bool
}

func (c *commandLine) pkgRun() *command {
	var opts runOptions
	return &command{
		name:    "run",
		summary: "Run a package and print its answer",
		description: "A package is a folder with a Headerfile.json: a plugin, in any language.\n" +
			"Flags go before the name. All that follows the name goes to the package.",
		examples: []string{"gce pkg run wordfind -i needle", "gce pkg run --timeout 30s --verbose ./my-package"},
		args:     []argument{required("NAME|./FOLDER", packageOrFolder, &opts.target), passThrough(&opts.args)},
		flags: []cli.Flag{
			jsonFlag(&opts.json),
			optionalFlag(&opts.oid, "oid", "use `ID` as the operation id, rather than a random one"),
			durationFlag(&opts.timeout, "timeout", 0, "end the package if it has not answered after `DURATION`, such as 30s"),
			boolFlag(&opts.verbose, "verbose", "show the package's own output on stderr as it comes", "v"),
			boolFlag(&opts.open, "open", "open an answer that is a web page in the browser"),
		},
		run: func(ctx context.Context) error { return c.runPackage(ctx, opts) },
	}
}

func (c *commandLine) runPackage(ctx context.Context, opts runOptions) error {
	request, err := c.runRequest(opts)
	if err != nil {
		return err
	}
	core, err := openCore(ctx)
	if err != nil {
		return err
	}
	defer core.close()

	op, err := core.runner.Start(ctx, request)
	if err != nil {
		return err
	}
	if request.Folder != "" {
		c.printProblems(op.Warnings()) // whoever runs a folder is its author
	}
	result, err := c.awaitResult(ctx, op, opts.verbose)
	if err != nil {
		return err
	}

	// A closed pipe must not end gce before it has started a log keeper for the processes that remain.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	err = c.reportRun(ctx, op, result, opts)
	if errors.Is(err, syscall.EPIPE) || errors.Is(c.Out.Failure(), syscall.EPIPE) {
		return exitStatus(exitBrokenPipe)
	}
	return err
}

// reportRun prints the result and any warnings, and returns the command's outcome.
func (c *commandLine) reportRun(ctx context.Context, op *runner.Operation, result runner.Result, opts runOptions) error {
	if opts.json {
		if err := c.Out.JSON(result); err != nil {
			return err
		}
	}
	err := c.showResult(ctx, op, result, opts)
	if logErr := op.Log().Err(); logErr != nil {
		c.warn("some output of %s is lost: %v", result.Package, logErr)
	}
	if pids := op.Leftovers(); len(pids) > 0 {
		c.warn("%s left %s running without saying isOpened (PID %s)",
			result.Package, units.Count(len(pids), "process"), joinPIDs(pids))
		c.hint("`gce pkg ps` lists what runs, and `gce pkg stop " + result.Package + "` ends it")
	}
	return err
}

func (c *commandLine) runRequest(opts runOptions) (runner.Request, error) {
	if opts.timeout < 0 {
		return runner.Request{}, c.usageError("--timeout must not be negative")
	}
	if opts.oid.given {
		if err := headerfile.CheckName(opts.oid.value); err != nil {
			return runner.Request{}, c.usageError("--oid: %w", err).WithHint("")
		}
	}

	request := runner.Request{Args: opts.args, OID: opts.oid.value, Timeout: opts.timeout, Stdin: c.In}
	if len(request.Args) > 0 && request.Args[0] == "--" {
		request.Args = request.Args[1:]
	}
	if isFolder(opts.target) {
		request.Folder = opts.target
	} else {
		request.Package = opts.target
	}
	return request, nil
}
