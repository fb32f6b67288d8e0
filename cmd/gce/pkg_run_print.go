package main

import (
	"context"
	"errors"
	"io"

	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/runner"
)

// showResult prints what --json has not, and returns the command's outcome.
func (c *commandLine) showResult(ctx context.Context, op *runner.Operation, result runner.Result, opts runOptions) error {
	if result.Response != nil {
		err := c.showResponse(result, opts)
		if result.Opened {
			c.note("%s keeps running; `gce pkg stop %[1]s` ends it", result.Package)
		}
		return err
	}
	if result.Status == runner.Completed {
		return c.showOutput(op, result, opts)
	}
	if err := ctx.Err(); err != nil {
		return err
	}

	if !opts.verbose {
		c.showLogTail(op.Log(), result.Package)
	}
	if result.ExitCode == nil || errors.Is(result.Err, runner.ErrBadResponse) {
		return result.Err
	}
	c.printError(result.Err)
	return exitStatus(*result.ExitCode)
}

func (c *commandLine) showLogTail(log runner.Log, name string) {
	const tailLines = 20
	tail := log.Tail(tailLines)
	if tail == "" {
		return
	}
	c.Err.Block(terminal.Plain, tail)
	hasMore := tail != log.Tail(tailLines+1)
	if hasMore {
		c.note("that is the end of its output; `gce pkg logs %s` has it all", name)
	}
}

func (c *commandLine) showResponse(result runner.Result, opts runOptions) error {
	response := result.Response
	if !response.Ack {
		if response.Text() == "" {
			return result.Err
		}
		c.Err.Block(terminal.Plain, response.Text())
		return exitStatus(exitFailed)
	}

	style := terminal.Plain
	if response.HasData && response.Data.UIText != nil {
		var err error
		style, err = terminal.Colour(response.Data.UIText.Col)
		if err != nil {
			c.warn("%s: data.uitext.col: %v", result.Package, err)
		}
	}
	if !opts.json {
		c.Out.Block(style, response.Text())
	}

	isPage := response.HasData && response.Data.Iframe != nil
	if opts.open && isPage {
		if err := terminal.OpenBrowser(response.Data.Iframe.URL); err != nil {
			c.warn("cannot open a browser: %v", err)
		}
	}
	return nil
}

// showOutput prints the log of a package that succeeded without a response.
func (c *commandLine) showOutput(op *runner.Operation, result runner.Result, opts runOptions) error {
	to := c.Out
	if opts.json {
		to = c.Err
	}
	alreadyShown := opts.verbose && to == c.Err
	if !alreadyShown {
		if err := copyLines(to, func(w *safetext.Lines) error { return writeLog(w, op.Log()) }); err != nil {
			return err
		}
	}
	c.note("%s sent no response: %s", result.Package, op.WaitReason())
	return nil
}

// copyLines prints what produce writes, and ends its last line, so that a note can follow.
func copyLines(to *terminal.Stream, produce func(*safetext.Lines) error) error {
	return to.Copy(func(w io.Writer) error {
		lines := safetext.NewLines(w)
		produceErr := produce(lines)
		endErr := lines.End()
		if produceErr != nil {
			return produceErr
		}
		return endErr
	})
}
