// Package server is gce's local service: what an editor, or any other front
// end, talks to. It listens on loopback only, and every route that runs or
// changes something needs a key.
package server

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/gce-pkg/gce/internal/manager"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/docker"
	"github.com/gce-pkg/gce/internal/service/instance"
	"github.com/gce-pkg/gce/internal/service/loopback"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/runner/app"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/admission"
	"github.com/gce-pkg/gce/server/internal/journal"
	"github.com/gce-pkg/gce/server/internal/operations"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/web"
)

// The settings that `gce serve` starts with.
const (
	DefaultPort          = 7420
	DefaultMaxOperations = operations.DefaultLimit
	DefaultTokenLifetime = 12 * time.Hour
)

// ErrRunning is the kind of error for a home that has a service already.
var ErrRunning = instance.ErrRunning

// Options adjust a Server. The zero value serves, on a free port.
type Options struct {
	Port          int
	AllowOrigins  []string      // of front ends that are served elsewhere
	MaxOperations int           // how many may wait for an answer at once
	TokenLifetime time.Duration // from login
	Version       string        // of the program, as clients are told it
	Logger        *slog.Logger

	// Guardian has Start run this program a second time, as a guardian: a process that ends the
	// service's packages if the service is killed. The program must call [RunGuardian] first.
	Guardian bool

	// Runner adjusts how packages are run. The service sets the port.
	Runner runner.Options
	// Apps adjusts how apps are run. The service sets the URL, the Logger, Changed and Revised.
	Apps app.Options
}

// Server is a running service.
type Server struct {
	URL string // such as http://127.0.0.1:7420
	Key string // an admin key, which lasts until the service stops

	core      *service.Service
	routes    []service.Route
	teardown  []func() // in the order of setting up
	closeOnce sync.Once
}

// Start starts the service of a home, and returns once it has cleared what an
// earlier one left behind and is ready. The context covers only the start.
func Start(ctx context.Context, inventory *registry.Inventory, options Options) (*Server, error) {
	options.Logger = cmp.Or(options.Logger, slog.New(slog.DiscardHandler))
	options.TokenLifetime = cmp.Or(options.TokenLifetime, DefaultTokenLifetime)
	s := &Server{}
	if err := s.start(ctx, inventory, options); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close stops the service, and returns once its packages' processes have ended.
func (s *Server) Close() {
	s.closeOnce.Do(func() {
		for _, undo := range slices.Backward(s.teardown) {
			undo()
		}
	})
}

func (s *Server) onClose(undo func()) { s.teardown = append(s.teardown, undo) }

func (s *Server) start(ctx context.Context, inventory *registry.Inventory, options Options) error {
	dir := home.Dir(inventory.Home())
	origins, err := parseOrigins(options.AllowOrigins)
	if err != nil {
		return err
	}
	if options.Guardian {
		stopGuardian, err := startGuardian(dir, options.Logger)
		if err != nil {
			return err
		}
		s.onClose(stopGuardian)
	}

	claim, err := instance.Acquire(dir)
	if err != nil {
		return err
	}
	s.onClose(claim.Release)

	port, err := listen(ctx, options.Port)
	if err != nil {
		return err
	}
	s.onClose(port.Close)
	s.URL = "http://127.0.0.1:" + strconv.Itoa(port.Number)
	origins.Port = port.Number
	options.Runner.Port = port.Number
	if err := claim.Announce(s.URL); err != nil {
		return err
	}

	store, err := global.Open(ctx, dir.RegistryDatabase())
	if err != nil {
		return err
	}
	s.onClose(func() { store.Close() })
	if store.Created() {
		options.Logger.Info("there was no registry, so gce made a new one", "database", store.String())
	}

	// The HTTP server stops last, so that those who wait hear how their runs have ended.
	httpServer := web.NewServer(nil, options.Logger)
	s.onClose(func() { shutDown(httpServer) })
	ready := make(chan struct{})
	s.assemble(inventory, options, claim.Boot, ready)
	if err := s.core.Auth.Refresh(); err != nil {
		return err
	}
	if err := s.startParts(ctx, options); err != nil {
		return err
	}
	s.routes = allRoutes(s.core, store)
	httpServer.Handler = s.core.Handler(origins, s.routes)
	port.Wrap(admission.NewLimiter().Wrap)
	port.Serve(httpServer)

	if err := s.recoverFromCrash(ctx, dir); err != nil {
		return err
	}
	close(ready)
	s.core.Go(func() { pollHome(s.core) })
	return nil
}

// recoverFromCrash ends the processes and containers that an earlier service has left.
func (s *Server) recoverFromCrash(ctx context.Context, dir home.Dir) error {
	if err := s.core.Runner.Recover(); err != nil {
		return err
	}
	// Trouble with Docker must cost only the apps that need it. The next start tries again.
	if err := docker.Recover(ctx, dir); err != nil {
		s.core.Logger.Warn("cannot look for containers that an earlier service has left", "error", err)
	}
	return nil
}

// assemble makes the parts of the service that depend on no other.
func (s *Server) assemble(inventory *registry.Inventory, options Options, boot int64, ready <-chan struct{}) {
	options.Runner.Bound = true
	r := runner.New(inventory, options.Runner)
	s.onClose(r.Close)

	work := newBackground()
	s.onClose(work.stop)

	log := &journal.Journal{}
	s.core = &service.Service{
		URL:        s.URL,
		Version:    options.Version,
		Boot:       boot,
		Logger:     log.Logger(options.Logger),
		Journal:    log,
		Inventory:  inventory,
		Runner:     r,
		Supervisor: &access.Supervisor{},
		Ready:      ready,
		Life:       work.life,
		Go:         work.start,
	}
	s.core.Auth, s.Key = access.NewAuthenticator(home.Dir(inventory.Home()), options.TokenLifetime)
}

// startParts adds the app controller, the manager, the operations and live state, each of which needs the one before.
func (s *Server) startParts(ctx context.Context, options Options) error {
	core := s.core
	revised := make(chan struct{}, 1)
	options.Apps.Revised = revised
	startAppController(core, options.Apps)
	core.Manager = manager.New(core.Inventory, core.Runner, core.Apps)
	core.Operations = operations.New(core.Runner, core.Manager, options.MaxOperations)
	if err := loadState(ctx, core, revised); err != nil {
		return err
	}
	core.Operations.Observe(journal.LogOperations(core.Logger))
	return nil
}

func listen(ctx context.Context, number int) (*loopback.Port, error) {
	port, err := loopback.Listen(ctx, number)
	if loopback.InUse(err) {
		return nil, fault.Errorf("port %d is in use", number).WithHint("choose another with --port; 0 picks a free one")
	}
	return port, err
}

func shutDown(server *http.Server) {
	const timeout = 2 * time.Second
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	if err := server.Shutdown(ctx); err != nil {
		server.Close()
	}
}
