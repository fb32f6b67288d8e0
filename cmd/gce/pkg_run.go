package main

import (
	"errors"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
)

func (a *app) pkgRun() *cli.Command {
	return &cli.Command{
		Name:      "run",
		Usage:     "Run a package and print its answer",
		ArgsUsage: "NAME|./FOLDER " + passThrough,
		Description: "A package is a folder with a Headerfile.json: a plugin, in any language.\n" +
			"Flags go before the name. All that follows the name goes to the package.",
		UsageText: "gce pkg run wordfind -i needle\ngce pkg run --timeout 30s --verbose ./my-package",
		Flags: []cli.Flag{
			jsonFlag(),
			&cli.StringFlag{Name: "oid", Usage: "use `ID` as the operation id, rather than a random one"},
			&cli.DurationFlag{Name: "timeout", Usage: "end the package if it has not answered after `DURATION`, such as 30s"},
			&cli.BoolFlag{Name: "verbose", Aliases: []string{"v"}, Usage: "show the package's own output on stderr as it comes"},
			&cli.BoolFlag{Name: "open", Usage: "open an answer that is a web page in the browser"},
		},
		Action: withRunner(a.runPackage),
	}
}

func (a *app) runPackage(c *cli.Context, _ *registry.Inventory, r *runner.Runner) error {
	request, err := a.runRequest(c)
	if err != nil {
		return err
	}
	op, err := r.Start(c.Context, request)
	if err != nil {
		return err
	}
	if request.Folder != "" {
		a.printProblems(op.Warnings()) // whoever runs a folder is its author
	}
	result, err := a.awaitResult(c, op)
	if err != nil {
		return err
	}
	if c.Bool("json") {
		if err := a.Out.JSON(result); err != nil {
			return err
		}
	}
	outcome := a.showResult(c, op, result)
	if pids := op.Leftovers(); len(pids) > 0 {
		a.warn("%s left %s running without saying isOpened (PID %s)", result.Package, units.Count(len(pids), "process"), joinPIDs(pids))
		a.hint("`gce pkg ps` lists what runs, and `gce pkg stop " + result.Package + "` ends it")
	}
	return outcome
}

func (a *app) runRequest(c *cli.Context) (runner.Request, error) {
	request := runner.Request{Args: c.Args().Tail(), OID: c.String("oid"), Timeout: c.Duration("timeout"), Stdin: a.In}
	if len(request.Args) > 0 && request.Args[0] == "--" {
		request.Args = request.Args[1:]
	}
	if name := c.Args().First(); isFolder(name) {
		request.Folder = name
	} else {
		request.Package = name
	}
	if request.Timeout < 0 {
		return request, usageError(c.App.Name, "--timeout must not be negative")
	}
	if err := headerfile.CheckName(request.OID); err != nil && c.IsSet("oid") {
		return request, usageError(c.App.Name, "--oid: %w", err).WithHint("")
	}
	return request, nil
}

// isFolder tells a path from a package's name, which has no slash and no leading dot.
func isFolder(operand string) bool {
	return strings.ContainsAny(operand, `/\`) || strings.HasPrefix(operand, ".")
}

// nameOf returns an operand as it is, or for a folder the name of the package in it.
func nameOf(operand string) (string, error) {
	if !isFolder(operand) {
		return operand, nil
	}
	h, _, err := headerfile.Load(operand)
	if err != nil {
		return "", err
	}
	return h.Name, nil
}

// showResult prints what --json has not, and returns the command's outcome.
func (a *app) showResult(c *cli.Context, op *runner.Operation, result runner.Result) error {
	switch {
	case result.Response != nil:
		return a.showResponse(c, result)
	case result.Status == runner.Completed:
		return a.showOutput(c, op, result)
	case c.Err() != nil:
		return c.Err()
	}
	const tailLines = 20
	if tail := op.Log().Tail(tailLines); tail != "" && !c.Bool("verbose") {
		a.Err.Block(terminal.Plain, tail)
		if tail != op.Log().Tail(tailLines+1) {
			a.note("that is the end of its output; `gce pkg logs %s` has it all", result.Package)
		}
	}
	if result.ExitCode == nil || errors.Is(result.Err, runner.ErrBadResponse) {
		return result.Err
	}
	a.printError(result.Err)
	return exitStatus(*result.ExitCode)
}

func (a *app) showResponse(c *cli.Context, result runner.Result) error {
	response := result.Response
	if result.Opened {
		defer a.note("%s keeps running; `gce pkg stop %[1]s` ends it", result.Package)
	}
	if !response.Ack {
		if response.Text() == "" {
			return result.Err
		}
		a.Err.Block(terminal.Plain, response.Text())
		return exitStatus(exitFailed)
	}
	style := terminal.Plain
	if response.HasData && response.Data.UIText != nil {
		var err error
		if style, err = terminal.Colour(response.Data.UIText.Col); err != nil {
			a.warn("%s: data.uitext.col: %v", result.Package, err)
		}
	}
	if !c.Bool("json") {
		a.Out.Block(style, response.Text())
	}
	if c.Bool("open") && response.HasData && response.Data.Iframe != nil {
		if err := terminal.OpenBrowser(response.Data.Iframe.URL); err != nil {
			a.warn("cannot open a browser: %v", err)
		}
	}
	return nil
}

// showOutput stands in for the answer of a package that ended well without one.
func (a *app) showOutput(c *cli.Context, op *runner.Operation, result runner.Result) error {
	to := a.Out
	if c.Bool("json") {
		to = a.Err
	}
	if to == a.Out || !c.Bool("verbose") {
		if err := copyLines(to, func(w *safetext.Lines) error { return copyLog(op.Log())(w) }); err != nil {
			return err
		}
	}
	a.note("%s sent no response: %s", result.Package, op.Waiting())
	return nil
}
