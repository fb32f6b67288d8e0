package main

import (
	"log/slog"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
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
			jsonFlag(),
		},
		Action: withRegistry(a.runService),
	}
}

func (a *app) runService(c *cli.Context, reg *registry.Registry) error {
	options := server.Options{
		Port:          c.Int("port"),
		AllowOrigins:  c.StringSlice("allow-origin"),
		MaxOperations: c.Int("max-operations"),
		TokenLifetime: c.Duration("token-lifetime"),
		Version:       buildVersion(),
		Logger:        slog.New(slog.NewTextHandler(os.Stderr, nil)),
		Runner:        runner.Options{AdoptOrphans: true},
	}
	switch {
	case options.Port < 0 || options.Port > 65535:
		return usageError(c.App.Name, "--port must be from 0 to 65535")
	case options.MaxOperations < 1:
		return usageError(c.App.Name, "--max-operations must be at least 1")
	case options.TokenLifetime <= 0:
		return usageError(c.App.Name, "--token-lifetime must be more than 0")
	}
	stopGuardian, err := startGuardian(reg.Home(), options.Logger)
	if err != nil {
		return err
	}
	defer stopGuardian()
	s, err := server.Start(c.Context, reg, options)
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
