// Package app keeps long-running packages running: it starts each enabled one,
// takes it through heartbeat, init and enabling, watches it, and restarts it.
//
// Each app's desired state is in the inventory (see [registry.Inventory.Enable]), so any
// process can change it. One Controller in a home applies it, and reports each app's status.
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
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/tick"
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
	// Revised is for a program that watches Inventory.Revision itself, and sends
	// here when it has risen. Without it, the Controller polls twice a second.
	Revised <-chan struct{}
}

// Controller runs the apps of a home. It is safe for concurrent use.
type Controller struct {
	options   Options
	inventory *registry.Inventory
	runner    *runner.Runner
	statuses  *statusTable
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
		options:   options,
		inventory: inventory,
		runner:    r,
		statuses:  newStatusTable(home.Dir(inventory.Home()), options),
		wake:      make(chan struct{}, 1),
		instances: map[string]*Instance{},
	}
}

// Run applies the inventory's desired states until ctx is done, and returns once all apps have ended.
func (c *Controller) Run(ctx context.Context) {
	waitForWriter := c.statuses.startWriter(ctx)
	defer waitForWriter()
	loop := &reconciler{controller: c, revision: -1, supervisors: map[string]*supervisor{}}
	defer loop.running.Wait()

	failing := false
	for {
		err := loop.reconcile(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			c.options.Logger.Error("cannot read which apps are enabled", "error", err)
		}
		failing = err != nil

		var poll <-chan time.Time
		if failing || c.options.Revised == nil {
			poll = tick.Next()
		}
		select {
		case <-ctx.Done():
			return
		case <-c.wake:
		case <-c.options.Revised:
		case <-poll:
		}
	}
}

// Enable stores an app's desired state as [registry.Inventory.Enable] does, and acts on it at once.
func (c *Controller) Enable(ctx context.Context, name string, enabled bool) (registry.App, error) {
	desired, err := c.inventory.Enable(ctx, name, enabled)
	notify(c.wake)
	return desired, err
}

// reconciler is the state of one call of Run.
type reconciler struct {
	controller  *Controller
	revision    int64                  // of the inventory, when it was last applied
	supervisors map[string]*supervisor // by the name's key
	running     sync.WaitGroup
}

// reconcile gives each app's supervisor its desired state, if the inventory has
// changed. The supervisor of a removed app stays, in case the app returns.
func (r *reconciler) reconcile(ctx context.Context) error {
	revision, err := r.controller.inventory.Revision(ctx)
	if err != nil {
		return err
	}
	if revision == r.revision {
		return nil
	}
	states, err := r.controller.desiredStates(ctx)
	if err != nil {
		return err
	}

	for key, s := range r.supervisors {
		if _, exists := states[key]; !exists {
			s.setDesired(desiredState{})
		}
	}
	for key, desired := range states {
		if r.supervisors[key] == nil {
			s := &supervisor{Controller: r.controller, name: desired.Name, pending: make(chan desiredState, 1)}
			r.supervisors[key] = s
			r.running.Go(func() { s.run(ctx) })
		}
		r.supervisors[key].setDesired(desired)
	}
	r.revision = revision
	return nil
}

// desiredStates reads each app's desired state, by the key of its name.
func (c *Controller) desiredStates(ctx context.Context) (map[string]desiredState, error) {
	apps, err := c.inventory.Apps(ctx)
	if err != nil {
		return nil, err
	}
	states := map[string]desiredState{}
	for _, app := range apps {
		p, err := c.inventory.Get(ctx, app.Name)
		if errors.Is(err, registry.ErrNotFound) {
			continue // it has just been removed
		}
		if err != nil {
			return nil, err
		}
		states[headerfile.Key(app.Name)] = desiredState{App: app, pkg: p}
	}
	return states, nil
}

// Status returns an app's status, and false if the Controller knows nothing of it.
func (c *Controller) Status(name string) (Status, bool) { return c.statuses.get(name) }

// EnabledInstance returns an app that is ready for calls, or an error of the kind ErrNotEnabled.
func (c *Controller) EnabledInstance(name string) (*Instance, error) {
	status, _ := c.Status(name)
	if in := c.findInstance(name); in != nil && status.State == Enabled {
		return in, nil
	}

	err := fault.Errorf("%.80s is %s", name, cmp.Or(status.State, Disabled)).Kind(ErrNotEnabled)
	if !status.Stable() {
		return nil, err.WithHint("try again shortly")
	}
	return nil, err.WithHint("`gce pkg enable %.80s` starts it", name)
}

func (c *Controller) findInstance(name string) *Instance {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.instances[headerfile.Key(name)]
}

// register gives an instance a port, and makes its secret valid until it is unregistered.
func (c *Controller) register(ctx context.Context, in *Instance) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	// The system considers a port free until its app listens, and may offer it again.
	for in.URL.Host == "" || c.addressTaken(in.URL.Host) {
		port, err := loopback.Listen(ctx, 0)
		if err != nil {
			return err
		}
		port.Close() // should another program take it first, the app exits, and its restart gets a new one
		in.URL.Host = "127.0.0.1:" + strconv.Itoa(port.Number)
	}
	c.instances[headerfile.Key(in.Name)] = in
	return nil
}

func (c *Controller) addressTaken(address string) bool {
	for _, in := range c.instances {
		if in.URL.Host == address {
			return true
		}
	}
	return false
}

func (c *Controller) unregister(in *Instance) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.instances, headerfile.Key(in.Name))
	in.closeConnections()
}
