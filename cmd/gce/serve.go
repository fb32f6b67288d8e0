package main

import (
	"context"
	"io"
	"log/slog"
	"os"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/runner/app"
	"github.com/gce-pkg/gce/server"
)

type serveOptions struct {
	port          int
	allowOrigins  []string
	maxOperations int
	tokenLifetime time.Duration
	apps          app.Options
	attached      bool
	verbose       bool
	json          bool
}

func (c *commandLine) serve() *command {
	var opts serveOptions
	return &command{
		name:    "serve",
		summary: "Run the service that editors and other front ends talk to",
		description: "It listens on this machine only, and prints an admin key that lasts until it stops.\n" +
			"The packages that it runs end with it. See `gce man hosts`.",
		examples: []string{
			"gce serve",
			"gce serve --attached --port 0 --json",
			"gce serve --port 0 --json --allow-origin http://localhost:5173",
		},
		flags: []cli.Flag{
			intFlag(&opts.port, "port", server.DefaultPort, "listen on port `N`; 0 picks one"),
			repeatedFlag(&opts.allowOrigins, "allow-origin", "allow a front end that is served from `ORIGIN`"),
			intFlag(&opts.maxOperations, "max-operations", server.DefaultMaxOperations,
				"let `N` operations wait for an answer at once"),
			durationFlag(&opts.tokenLifetime, "token-lifetime", server.DefaultTokenLifetime,
				"make a login token expire after `DURATION`"),
			stringFlag(&opts.apps.ComputeDevice, "compute-device", "cpu", "have apps compute on `DEVICE`: cpu, cuda or rocm"),
			durationFlag(&opts.apps.StartTimeout, "app-start-timeout", app.DefaultStartTimeout,
				"wait `DURATION` for an app's healthcheck, and for its first heartbeat"),
			durationFlag(&opts.apps.InitTimeout, "app-init-timeout", app.DefaultInitTimeout,
				"wait `DURATION` for an app's init to make progress, and six times that for all of it"),
			durationFlag(&opts.apps.Heartbeat, "app-heartbeat", app.DefaultHeartbeat,
				"check an enabled app every `DURATION`"),
			boolFlag(&opts.attached, "attached", "stop when stdin closes, and so with the program that started it"),
			boolFlag(&opts.verbose, "verbose", "log everything, not only warnings and errors"),
			jsonFlag(&opts.json),
		},
		run: func(ctx context.Context) error { return c.runService(ctx, opts) },
	}
}

func (c *commandLine) runService(ctx context.Context, opts serveOptions) error {
	if err := c.checkServeOptions(opts); err != nil {
		return err
	}
	limitGarbage()
	inventory, err := openInventory(ctx)
	if err != nil {
		return err
	}
	defer inventory.Close()

	service, err := server.Start(ctx, inventory, opts.serverOptions())
	if err != nil {
		return err
	}
	defer service.Close()

	if opts.json {
		if err := c.Out.JSONLine(map[string]string{"url": service.URL, "key": service.Key}); err != nil {
			return err
		}
	} else {
		c.Out.Block(terminal.Plain, "serving at "+service.URL+"/#key="+service.Key) // one line, however long
	}
	var detached <-chan struct{} // nil, and so never ready, without --attached
	if opts.attached {
		detached = endOf(os.Stdin)
	}
	select {
	case <-ctx.Done():
	case <-detached:
	}
	return nil
}

// endOf discards what input holds, and returns a channel that is closed once there is no more.
func endOf(input io.Reader) <-chan struct{} {
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		_, _ = io.Copy(io.Discard, input) // an input that fails has ended too
	}()
	return ended
}

func (c *commandLine) checkServeOptions(opts serveOptions) error {
	switch {
	case opts.port < 0 || opts.port > 65535:
		return c.usageError("--port must be from 0 to 65535")
	case opts.maxOperations < 1:
		return c.usageError("--max-operations must be at least 1")
	case !slices.Contains([]string{"cpu", "cuda", "rocm"}, opts.apps.ComputeDevice):
		return c.usageError("--compute-device must be cpu, cuda or rocm")
	case opts.tokenLifetime <= 0:
		return c.usageError("--token-lifetime must be more than 0")
	case opts.apps.StartTimeout <= 0:
		return c.usageError("--app-start-timeout must be more than 0")
	case opts.apps.InitTimeout <= 0:
		return c.usageError("--app-init-timeout must be more than 0")
	case opts.apps.Heartbeat <= 0:
		return c.usageError("--app-heartbeat must be more than 0")
	}
	for _, origin := range opts.allowOrigins {
		if err := server.CheckOrigin(origin); err != nil {
			return fault.Errorf("--allow-origin: %w", err).Kind(errUsage)
		}
	}
	return nil
}

func (opts serveOptions) serverOptions() server.Options {
	level := slog.LevelWarn // the log that clients read has its own
	if opts.verbose {
		level = slog.LevelInfo
	}
	return server.Options{
		Port:          opts.port,
		AllowOrigins:  opts.allowOrigins,
		MaxOperations: opts.maxOperations,
		TokenLifetime: opts.tokenLifetime,
		Version:       buildVersion(),
		Logger:        slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: level})),
		Runner:        runner.Options{AdoptOrphans: true},
		Apps:          opts.apps,
		Guardian:      true,
	}
}
