package main

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/foreground"
)

// dispatch finds the command that args name, fills in its options, and runs it.
func (c *commandLine) dispatch(root *command, args []string) error {
	cmd, rest, err := findCommand(root, args)
	if err != nil {
		return err
	}
	if cmd.isGroup() {
		return c.printGroupHelp(cmd, rest)
	}

	flags, operands, err := cmd.splitArgs(rest)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(flags, isHelpFlag) {
		printHelp(c.Out, cmd)
		return nil
	}
	if err := cmd.storeOperands(operands); err != nil {
		return err
	}

	c.current = cmd
	err = cmd.runInterruptibly(flags)
	return withFolderHint(err, cmd, operands)
}

// runInterruptibly runs the command with a context that is done when a signal asks gce to end.
func (cmd *command) runInterruptibly(flags []string) error {
	if cmd.handlesSignals {
		return cmd.runWithFlags(context.Background(), flags)
	}
	ctx, cancel := foreground.InterruptContext()
	defer cancel()

	err := cmd.runWithFlags(ctx, flags)
	_, isPrinted := errors.AsType[exitStatus](err)
	if err != nil && !isPrinted && ctx.Err() != nil {
		return foreground.ErrInterrupted
	}
	return err
}

// runWithFlags has the cli library parse the flags into the command's options, and then run it.
//
// The library gets no operands, because it takes a flag that follows one for
// another operand: `publish . --dry-run` would publish.
func (cmd *command) runWithFlags(ctx context.Context, flags []string) error {
	parser := &cli.App{
		Name:        cmd.path(),
		Flags:       cmd.flags,
		Action:      func(*cli.Context) error { return cmd.run(ctx) },
		HideHelp:    true,
		HideVersion: true,
		Writer:      io.Discard,
		ErrWriter:   io.Discard,

		ExitErrHandler: func(*cli.Context, error) {}, // the library would exit, skipping every defer
		OnUsageError:   func(_ *cli.Context, err error, _ bool) error { return cmd.usageError("%w", err) },
	}
	return parser.RunContext(ctx, append([]string{cmd.path()}, flags...))
}

// printGroupHelp answers a command line that names a group and none of its commands.
func (c *commandLine) printGroupHelp(cmd *command, flags []string) error {
	if slices.ContainsFunc(flags, isHelpFlag) {
		printHelp(c.Out, cmd)
		return nil
	}
	if len(flags) > 0 {
		return cmd.usageError("%s needs a command, and has no flag %s", cmd.path(), flags[0])
	}
	printHelp(c.Err, cmd)
	return exitStatus(exitUsage)
}
