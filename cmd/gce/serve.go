package main

import (
	"log/slog"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
	apps "github.com/gce-pkg/gce/runner/app"
	"github.com/gce-pkg/gce/server"
)

func (a *app) serve() *cli.Command {
	return &cli.Command{
		Name:  "serve",
		Usage: "Run the service that editors and other front ends talk to",
		Description: "It listens on this machine only, and prints an admin key that lasts until it stops.\n" +
			"The packages that it runs end with it. See `gce man frontends`.",
		UsageText: "gce serve\ngce serve --port 0 --json --allow-origin http://localhost:5173",
		Flags: []cli.Flag{
			&cli.IntFlag{Name: "port", Value: server.DefaultPort, Usage: "listen on port `N`; 0 picks one"},
			&cli.StringSliceFlag{Name: "allow-origin", Usage: "admit a front end that is served from `ORIGIN`; may be repeated"},
			&cli.IntFlag{Name: "max-operations", Value: server.DefaultMaxOperations, Usage: "let `N` operations wait for an answer at once"},
			&cli.DurationFlag{Name: "token-lifetime", Value: server.DefaultTokenLifetime, Usage: "end a login token after `DURATION`"},
			&cli.StringFlag{Name: "compute-device", Value: "cpu", Usage: "have apps compute on `DEVICE`: cpu, cuda or rocm"},
			&cli.DurationFlag{Name: "app-start-timeout", Value: apps.DefaultStartTimeout, Usage: "wait `DURATION` for an app's healthcheck, and for its first heartbeat"},
			&cli.DurationFlag{Name: "app-init-timeout", Value: apps.DefaultInitTimeout, Usage: "wait `DURATION` for an app's init to make progress, and six times that for all of it"},
			&cli.DurationFlag{Name: "app-heartbeat", Value: apps.DefaultHeartbeat, Usage: "check an enabled app every `DURATION`"},
			&cli.BoolFlag{Name: "verbose", Usage: "log all that happens, not only warnings and errors"},
			jsonFlag(),
		},
		Action: withRegistry(a.runService),
	}
}

func checkServeFlags(c *cli.Context) error {
	switch {
	case c.Int("port") < 0 || c.Int("port") > 65535:
		return usageError(c.App.Name, "--port must be from 0 to 65535")
	case c.Int("max-operations") < 1:
		return usageError(c.App.Name, "--max-operations must be at least 1")
	case !slices.Contains([]string{"cpu", "cuda", "rocm"}, c.String("compute-device")):
		return usageError(c.App.Name, "--compute-device must be cpu, cuda or rocm")
	}
	for _, name := range []string{"token-lifetime", "app-start-timeout", "app-init-timeout", "app-heartbeat"} {
		if c.Duration(name) <= 0 {
			return usageError(c.App.Name, "--%s must be more than 0", name)
		}
	}
	for _, origin := range c.StringSlice("allow-origin") {
		if err := server.CheckOrigin(origin); err != nil {
			return fault.Errorf("--allow-origin: %w", err).Kind(errUsage)
		}
	}
	return nil
}

func serviceOptions(c *cli.Context) server.Options {
	level := slog.LevelWarn // the log that clients read has its own
	if c.Bool("verbose") {
		level = slog.LevelInfo
	}
	return server.Options{
		Port:          c.Int("port"),
		AllowOrigins:  c.StringSlice("allow-origin"),
		MaxOperations: c.Int("max-operations"),
		TokenLifetime: c.Duration("token-lifetime"),
		Version:       buildVersion(),
		Logger:        slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: level})),
		Runner:        runner.Options{AdoptOrphans: true},
		Apps: apps.Options{
			ComputeDevice: c.String("compute-device"),
			StartTimeout:  c.Duration("app-start-timeout"),
			InitTimeout:   c.Duration("app-init-timeout"),
			Heartbeat:     c.Duration("app-heartbeat"),
		},
	}
}

func (a *app) runService(c *cli.Context, inventory *registry.Inventory) error {
	if err := checkServeFlags(c); err != nil {
		return err
	}
	options := serviceOptions(c)
	stopGuardian, err := startGuardian(inventory.Home(), options.Logger)
	if err != nil {
		return err
	}
	defer stopGuardian()
	s, err := server.Start(c.Context, inventory, options)
	if err != nil {
		return err
	}
	defer s.Close()
	if !c.Bool("json") {
		a.Out.Line("serving at %s/#key=%s", s.URL, s.Key)
	} else if err := a.Out.JSONLine(map[string]string{"url": s.URL, "key": s.Key}); err != nil {
		return err
	}
	<-c.Done()
	return nil
}
