package main

import (
	"log/slog"
	"net"
	"net/netip"
	"os"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/registryapi"
)

func (a *app) registryServe() *cli.Command {
	return &cli.Command{
		Name:  "serve",
		Usage: "Run a registry",
		Description: "Anyone who can reach it may read; publishing needs a token. It logs JSON lines\n" +
			"on stderr, and runs until it is interrupted. See `gce man operators`.",
		UsageText: "gce registry serve\ngce registry serve --addr :7421 --db postgres://gce@db.example.com/gce",
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "addr", Value: "127.0.0.1:7421", Usage: "listen on `HOST:PORT`; port 0 picks one"},
			dbFlag(),
			&cli.IntFlag{Name: "publish-rate", Value: registryapi.DefaultPublishRate, Usage: "let an account publish `N` times a minute; 0 for no limit"},
			&cli.IntFlag{Name: "read-rate", Usage: "let a client read `N` times a minute (default no limit)"},
			&cli.Int64Flag{Name: "max-body", Value: registryapi.DefaultMaxBody, Usage: "refuse a request of more than `BYTES`"},
			&cli.StringSliceFlag{Name: "trusted-proxy", Usage: "believe the X-Forwarded-For of this `ADDRESS` or network; may be repeated"},
			&cli.BoolFlag{Name: "access-log", Usage: "log reads too"},
			jsonFlag(),
		},
		Action: func(c *cli.Context) error {
			options, err := registryServeOptions(c) // first, so that wrong usage creates no database
			if err != nil {
				return err
			}
			return withStore(global.Open, func(c *cli.Context, store *global.Store) error {
				return a.serveRegistry(c, store, options)
			})(c)
		},
	}
}

func registryServeOptions(c *cli.Context) (registryapi.Options, error) {
	level := slog.LevelInfo
	if c.Bool("access-log") {
		level = slog.LevelDebug
	}
	options := registryapi.Options{
		PublishRate: c.Int("publish-rate"),
		ReadRate:    c.Int("read-rate"),
		MaxBody:     c.Int64("max-body"),
		Logger:      slog.New(slog.NewJSONHandler(os.Stderr, &slog.HandlerOptions{Level: level})),
	}
	_, port, _ := net.SplitHostPort(c.String("addr")) // a failure leaves port empty
	switch _, err := strconv.ParseUint(port, 10, 16); {
	case err != nil:
		return options, usageError(c.App.Name, "--addr: %q is not HOST:PORT", c.String("addr"))
	case options.PublishRate < 0:
		return options, usageError(c.App.Name, "--publish-rate cannot be negative")
	case options.ReadRate < 0:
		return options, usageError(c.App.Name, "--read-rate cannot be negative")
	case options.MaxBody <= 0:
		return options, usageError(c.App.Name, "--max-body must be at least 1")
	}
	for _, text := range c.StringSlice("trusted-proxy") {
		network, err := netip.ParsePrefix(text)
		if address, notAlone := netip.ParseAddr(text); notAlone == nil {
			network, err = address.Prefix(address.BitLen())
		}
		if err != nil {
			return options, usageError(c.App.Name, "--trusted-proxy: %q is neither an IP address nor a network such as 10.0.0.0/8", text)
		}
		options.TrustedProxies = append(options.TrustedProxies, network)
	}
	return options, nil
}

func (a *app) serveRegistry(c *cli.Context, store *global.Store, options registryapi.Options) error {
	listener, err := new(net.ListenConfig).Listen(c.Context, "tcp", c.String("addr"))
	if err != nil {
		return fault.Errorf("cannot serve the registry: %w", err).WithHint("choose another address with --addr")
	}
	defer listener.Close()

	address := listener.Addr().(*net.TCPAddr)
	url := "http://" + address.String()
	if address.IP.IsUnspecified() { // which is no address to connect to
		url = "http://127.0.0.1:" + strconv.Itoa(address.Port)
	}
	if !c.Bool("json") {
		a.Out.Line("serving a registry at %s", url)
	} else if err := a.Out.JSONLine(map[string]string{"url": url}); err != nil {
		return err
	}
	options.Logger.Info("serving", "addr", address.String())
	defer options.Logger.Info("stopped")
	return registryapi.Serve(c.Context, listener, store, options)
}
