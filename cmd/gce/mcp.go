package main

import (
	"context"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/mcpserver"
	"github.com/gce-pkg/gce/internal/process/guardian"
	"github.com/gce-pkg/gce/runner"
)

type mcpOptions struct {
	names []string
	all   bool
}

func (c *commandLine) mcp() *command {
	var opts mcpOptions
	return &command{
		name:    "mcp",
		summary: "Offer packages as tools to an editor or an agent",
		description: "This is a Model Context Protocol server on stdin and stdout, for a client to start.\n" +
			"Each command is a tool, named PACKAGE or PACKAGE__COMMAND. Its arguments are its `input`,\n" +
			"or else {\"args\": [text], \"stdin\": text}. The list follows installs and removals.\n" +
			"A package that you name is offered even if it is unconfined. Stderr says what is left out.\n" +
			"The packages that it runs end with it. See `gce man security`.",
		examples: []string{"gce mcp wordfind kubectx", "gce mcp --all"},
		args:     []argument{zeroOrMore("NAME", packageName, &opts.names)},
		flags: []cli.Flag{
			boolFlag(&opts.all, "all", "offer every package that this system confines, unless it may use Unix sockets"),
		},
		run: func(ctx context.Context) error { return c.serveMCP(ctx, opts) },
	}
}

func (c *commandLine) serveMCP(ctx context.Context, opts mcpOptions) error {
	if opts.all == (len(opts.names) > 0) {
		return c.usageError("gce mcp needs either names or --all")
	}
	limitGarbage()
	inventory, err := openInventory(ctx)
	if err != nil {
		return err
	}
	defer inventory.Close()

	stopGuardian, err := guardian.StartOwn(home.Dir(inventory.Home()), slog.New(slog.NewTextHandler(os.Stderr, nil)))
	if err != nil {
		return err
	}
	defer stopGuardian()

	r := runner.New(inventory, runner.Options{AdoptOrphans: true, Bound: true})
	defer r.Close()
	if err := r.Recover(); err != nil {
		c.Warn("cannot end what an earlier server has left running: %v", err)
	}

	server, err := mcpserver.New(ctx, mcpserver.Options{
		Inventory: inventory,
		Manager:   manager.New(inventory, r, nil),
		Runner:    r,
		Names:     opts.names,
		Version:   buildVersion(),
		Warn:      func(text string) { c.Warn("%s", text) },
	})
	if err != nil {
		return err
	}
	if c.Interactive() {
		c.Note("waiting for an MCP client's messages on stdin; Ctrl-C ends this")
	}
	// A write to a client that has gone then fails, where it would end gce before its packages.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	return server.Serve(ctx, os.Stdin, os.Stdout)
}
