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
	private        bool
	public         bool
	tlsCert        string
	tlsKey         string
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
		description: "Publishing needs a token. Anyone who can reach it may read, unless it is private.\n" +
			"--private is recorded in the database, and holds for every server of it until\n" +
			"one is started with --public. It logs JSON lines on stderr, and runs until it\n" +
			"is interrupted. See `gce man operators`.",
		examples: []string{
			"gce registry serve",
			"gce registry serve --addr :7421 --db postgres://gce@db.example.com/gce",
			"gce registry serve --private --tls-cert cert.pem --tls-key key.pem",
		},
		flags: []cli.Flag{
			stringFlag(&opts.addr, "addr", "127.0.0.1:7421", "listen on `HOST:PORT`; port 0 picks one"),
			dbFlag(&opts.db),
			boolFlag(&opts.private, "private", "make every read need a token, from now on"),
			boolFlag(&opts.public, "public", "open a private registry to every reader again"),
			stringFlag(&opts.tlsCert, "tls-cert", "", "serve TLS with the certificate chain in `FILE`"),
			stringFlag(&opts.tlsKey, "tls-key", "", "read the certificate's private key from `FILE`"),
			intFlag(&opts.publishRate, "publish-rate", registryapi.DefaultPublishRate,
				"let an account publish `N` times a minute; 0 for no limit"),
			intFlag(&opts.readRate, "read-rate", 0, "let a client read `N` times a minute (default no limit)"),
			&cli.Int64Flag{
				Destination: &opts.maxBody,
				Name:        "max-body",
				Value:       registryapi.DefaultBodyLimit,
				Usage:       "refuse a request of more than `BYTES`",
			},
			repeatedFlag(&opts.trustedProxies, "trusted-proxy", "trust the X-Forwarded-For header from this `ADDRESS` or network"),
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
	scheme := "http"
	if opts.tlsCert != "" {
		scheme = "https"
		apiOptions.TLS, err = registryapi.LoadTLS(opts.tlsCert, opts.tlsKey, apiOptions.Logger)
		if err != nil {
			return err
		}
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
	private, err := opts.settlePrivacy(ctx, store) // only now, so that a failed start changes nothing
	if err != nil {
		return err
	}

	address := listener.Addr().(*net.TCPAddr)
	url := scheme + "://" + address.String()
	if address.IP.IsUnspecified() { // a client cannot connect to that
		url = scheme + "://127.0.0.1:" + strconv.Itoa(address.Port)
	}
	switch {
	case opts.json:
		if err := c.Out.JSONLine(map[string]string{"url": url}); err != nil {
			return err
		}
	case private:
		c.Out.Line("serving a private registry at %s", url)
	default:
		c.Out.Line("serving a registry at %s", url)
	}

	apiOptions.Logger.Info("serving", "addr", address.String(), "private", private)
	defer apiOptions.Logger.Info("stopped")
	return registryapi.Serve(ctx, listener, store, apiOptions)
}

// settlePrivacy records --private or --public, and reports whether the registry is private. The database
// holds that, so that neither a forgotten flag nor the registry that `gce serve` mounts can publish it.
func (opts registryServeOptions) settlePrivacy(ctx context.Context, store *global.Store) (bool, error) {
	if opts.private || opts.public {
		return opts.private, store.SetPrivate(ctx, opts.private)
	}
	state, err := store.State(ctx)
	return state.Private, err
}

// apiOptions checks the flags, and returns them as the server takes them.
func (opts registryServeOptions) apiOptions() (registryapi.Options, error) {
	switch {
	case !isHostPort(opts.addr):
		return registryapi.Options{}, fmt.Errorf("--addr: %q is not HOST:PORT", opts.addr)
	case opts.private && opts.public:
		return registryapi.Options{}, errors.New("--private and --public cannot be used together")
	case (opts.tlsCert == "") != (opts.tlsKey == ""):
		return registryapi.Options{}, errors.New("--tls-cert and --tls-key must be used together")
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
		Private:        opts.private,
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
