// Package app keeps long-running packages running: it starts each enabled one,
// takes it through heartbeat, init and enabling, watches it, and restarts it.
//
// What should run is in the registry (see Registry.Enable), so any process can
// change it. One Controller in a home carries that out, and reports how it goes.
package app

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"strconv"
	"sync"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/process/beat"
	"github.com/gce-pkg/gce/internal/service/loopback"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
)

// Kinds of error, for errors.Is.
var (
	ErrNotEnabled  = errors.New("the app is not enabled")
	ErrWrongSecret = errors.New("not the secret of a running app")
)

// The times that `gce serve` starts with.
const (
	DefaultStartTimeout = 2 * time.Minute
	DefaultInitTimeout  = 10 * time.Minute
	DefaultHeartbeat    = 10 * time.Second
	DefaultBackoff      = 250 * time.Millisecond
)

// Options adjust a Controller. A zero time means its default.
type Options struct {
	URL           string // where apps reach the routes that they call
	ComputeDevice string // cpu, which is the default, cuda or rocm

	StartTimeout time.Duration // for a healthcheck, and again for the first heartbeat
	InitTimeout  time.Duration // for init to make progress; six times as much for all of it
	Heartbeat    time.Duration // between two checks of an enabled app
	Backoff      time.Duration // before a restart; it doubles with each one in a row

	Logger *slog.Logger
	// Changed gets each new status, in order. It must not block, or call the Controller.
	Changed func(Status)
	// Revised is for a program that watches Registry.Revision itself, and sends
	// here when it has risen. Without it, the Controller looks twice a second.
	Revised <-chan struct{}
}

// Controller runs the apps of a home. It is safe for concurrent use.
type Controller struct {
	options   Options
	inventory *registry.Inventory
	runner    *runner.Runner
	board     *board
	wake      chan struct{}

	mu        sync.Mutex
	instances map[string]*Instance // those that have a process, by the name's key
}

// NewController returns a Controller that starts apps with r, which should be Bound.
func NewController(inventory *registry.Inventory, r *runner.Runner, options Options) *Controller {
	options.ComputeDevice = cmp.Or(options.ComputeDevice, "cpu")
	options.StartTimeout = cmp.Or(options.StartTimeout, DefaultStartTimeout)
	options.InitTimeout = cmp.Or(options.InitTimeout, DefaultInitTimeout)
	options.Heartbeat = cmp.Or(options.Heartbeat, DefaultHeartbeat)
	options.Backoff = cmp.Or(options.Backoff, DefaultBackoff)
	options.Logger = cmp.Or(options.Logger, slog.New(slog.DiscardHandler))
	return &Controller{
		options: options, inventory: inventory, runner: r, board: newBoard(inventory.Home(), options),
		wake: make(chan struct{}, 1), instances: map[string]*Instance{},
	}
}

// Run follows the registry until ctx is done, and returns once all apps have ended.
func (m *Controller) Run(ctx context.Context) {
	keepers := map[string]*keeper{}
	var work sync.WaitGroup
	defer m.board.publish(ctx)()
	defer work.Wait()
	for seen, failing := int64(-1), false; ; {
		revision, err := m.inventory.Revision(ctx)
		if err == nil && revision != seen {
			if err = m.reconcile(ctx, keepers, &work); err == nil {
				seen = revision
			}
		}
		if err != nil && !failing && ctx.Err() == nil {
			m.options.Logger.Error("cannot read which apps are enabled", "error", err)
		}
		var again <-chan time.Time
		if failing = err != nil; failing || m.options.Revised == nil {
			again = beat.Next()
		}
		select {
		case <-ctx.Done():
			return
		case <-m.wake:
		case <-m.options.Revised:
		case <-again:
		}
	}
}

// Enable stores a wish as Registry.Enable does, and acts on it at once.
func (m *Controller) Enable(ctx context.Context, name string, enabled bool) (registry.App, error) {
	wish, err := m.inventory.Enable(ctx, name, enabled)
	select {
	case m.wake <- struct{}{}:
	default:
	}
	return wish, err
}

// reconcile gives each app's keeper its goal. A keeper whose app is gone waits for its return.
func (m *Controller) reconcile(ctx context.Context, keepers map[string]*keeper, work *sync.WaitGroup) error {
	wishes, err := m.inventory.Apps(ctx)
	if err != nil {
		return err
	}
	goals := map[string]goal{}
	for _, wish := range wishes {
		p, err := m.inventory.Get(ctx, wish.Name)
		if err != nil && !errors.Is(err, registry.ErrNotFound) {
			return err
		} else if err == nil {
			goals[headerfile.Key(wish.Name)] = goal{wish, p}
		}
	}
	for key, k := range keepers {
		if _, stays := goals[key]; !stays {
			k.aim(goal{})
		}
	}
	for key, g := range goals {
		if keepers[key] == nil {
			k := &keeper{Controller: m, name: g.Name, goals: make(chan goal, 1)}
			keepers[key] = k
			work.Go(func() { k.keep(ctx) })
		}
		keepers[key].aim(g)
	}
	return nil
}

// Status returns how an app stands, and false if the Controller knows nothing of it.
func (m *Controller) Status(name string) (Status, bool) { return m.board.get(name) }

// Enabled returns an app that is ready for calls.
func (m *Controller) Enabled(name string) (*Instance, error) {
	status, _ := m.Status(name)
	if in := m.instance(name); in != nil && status.State == Enabled {
		return in, nil
	}
	err := fault.Errorf("%.80s is %s", name, cmp.Or(status.State, Disabled)).Kind(ErrNotEnabled)
	if !status.Settled() && status.State != "" {
		return nil, err.WithHint("try again shortly")
	}
	return nil, err.WithHint("`gce pkg enable %.80s` starts it", name)
}

func (m *Controller) instance(name string) *Instance {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.instances[headerfile.Key(name)]
}

// admit gives an instance a port, and makes its secret good until it is dismissed.
func (m *Controller) admit(ctx context.Context, in *Instance) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	// The system takes a port for free until its app listens, and may offer it again.
	for in.URL.Host == "" || m.promised(in.URL.Host) {
		port, err := loopback.Listen(ctx, 0)
		if err != nil {
			return err
		}
		port.Close() // should another program take it first, the app exits, and its restart gets a new one
		in.URL.Host = "127.0.0.1:" + strconv.Itoa(port.Number)
	}
	m.instances[headerfile.Key(in.Name)] = in
	return nil
}

func (m *Controller) promised(address string) bool {
	for _, in := range m.instances {
		if in.URL.Host == address {
			return true
		}
	}
	return false
}

func (m *Controller) dismiss(in *Instance) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.instances, headerfile.Key(in.Name))
	in.close()
}
