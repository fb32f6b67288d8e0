package main

import (
	"context"
	"errors"
	"fmt"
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

type registryServeOptions struct {
	addr           string
	db             optionalString
	publishRate    int
	readRate       int
	maxBody        int64
	trustedProxies []string
	accessLog      bool
	json           bool
}

func (c *commandLine) registryServe() *command {
	var opts registryServeOptions
	return &command{
		name:    "serve",
		summary: "Run a registry",
		description: "Anyone who can reach it may read; publishing needs a token. It logs JSON lines\n" +
			"on stderr, and runs until it is interrupted. See `gce man operators`.",
		examples: []string{"gce registry serve", "gce registry serve --addr :7421 --db postgres://gce@db.example.com/gce"},
		flags: []cli.Flag{
			stringFlag(&opts.addr, "addr", "127.0.0.1:7421", "listen on `HOST:PORT`; port 0 picks one"),
			dbFlag(&opts.db),
			intFlag(&opts.publishRate, "publish-rate", registryapi.DefaultPublishRate,
				"let an account publish `N` times a minute; 0 for no limit"),
			intFlag(&opts.readRate, "read-rate", 0, "let a client read `N` times a minute (default no limit)"),
			&cli.Int64Flag{
				Destination: &opts.maxBody,
				Name:        "max-body",
				Value:       registryapi.DefaultMaxBody,
				Usage:       "refuse a request of more than `BYTES`",
			},
			repeatedFlag(&opts.trustedProxies, "trusted-proxy", "believe the X-Forwarded-For of this `ADDRESS` or network"),
			boolFlag(&opts.accessLog, "access-log", "log reads too"),
			jsonFlag(&opts.json),
		},
		run: func(ctx context.Context) error { return c.serveRegistry(ctx, opts) },
	}
}

func (c *commandLine) serveRegistry(ctx context.Context, opts registryServeOptions) error {
	apiOptions, err := opts.apiOptions() // first, so that wrong usage creates no database
	if err != nil {
		return c.usageError("%w", err)
	}
	store, err := c.openStore(ctx, opts.db, global.Open)
	if err != nil {
		return err
	}
	defer store.Close()
	if store.Created() {
		apiOptions.Logger.Warn("there was no registry, so gce made a new one", "database", store.String())
	}

	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", opts.addr)
	if err != nil {
		return fault.Errorf("cannot serve the registry: %w", err).WithHint("choose another address with --addr")
	}
	defer listener.Close()

	address := listener.Addr().(*net.TCPAddr)
	url := "http://" + address.String()
	if address.IP.IsUnspecified() { // a client cannot connect to that
		url = "http://127.0.0.1:" + strconv.Itoa(address.Port)
	}
	if opts.json {
		if err := c.Out.JSONLine(map[string]string{"url": url}); err != nil {
			return err
		}
	} else {
		c.Out.Line("serving a registry at %s", url)
	}

	apiOptions.Logger.Info("serving", "addr", address.String())
	defer apiOptions.Logger.Info("stopped")
	return registryapi.Serve(ctx, listener, store, apiOptions)
}

// apiOptions checks the flags, and returns them as the server takes them.
func (opts registryServeOptions) apiOptions() (registryapi.Options, error) {
	switch {
	case !isHostPort(opts.addr):
		return registryapi.Options{}, fmt.Errorf("--addr: %q is not HOST:PORT", opts.addr)
	case opts.publishRate < 0:
		return registryapi.Options{}, errors.New("--publish-rate cannot be negative")
	case opts.readRate < 0:
		return registryapi.Options{}, errors.New("--read-rate cannot be negative")
	case opts.maxBody <= 0:
		return registryapi.Options{}, errors.New("--max-body must be at least 1")
	}

	var proxies []netip.Prefix
	for _, text := range opts.trustedProxies {
		network, err := parseNetwork(text)
		if err != nil {
			return registryapi.Options{},
				fmt.Errorf("--trusted-proxy: %q is neither an IP address nor a network such as 10.0.0.0/8", text)
		}
		proxies = append(proxies, network)
	}

	level := slog.LevelInfo
	if opts.accessLog {
		level = slog.LevelDebug
	}
	return registryapi.Options{
		PublishRate:    opts.publishRate,
		ReadRate:       opts.readRate,
		MaxBody:        opts.maxBody,
		TrustedProxies: proxies,
		Logger:         slog.New(slog.NewJSONHandler(os.Stderr, &slog.HandlerOptions{Level: level})),
	}, nil
}

func isHostPort(text string) bool {
	_, port, err := net.SplitHostPort(text)
	if err != nil {
		return false
	}
	_, err = strconv.ParseUint(port, 10, 16)
	return err == nil
}

// parseNetwork takes a single address for the network that holds only it.
func parseNetwork(text string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(text); err == nil {
		return address.Prefix(address.BitLen())
	}
	return netip.ParsePrefix(text)
}
