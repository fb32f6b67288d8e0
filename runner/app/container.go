package app

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/docker"
	"github.com/gce-pkg/gce/internal/process/docker/imageref"
	"github.com/gce-pkg/gce/runner"
)

// marksVariable is how the runner knows an operation's processes. With it, those
// in a container count too, wherever this machine can see them: `pkg stop` then
// kills one that ignores SIGTERM, and not just the docker command in front of it.
const marksVariable = "GCE_MARKS"

// A container is an app that runs from an image, attached to a `docker run`.
type container struct {
	*attempt
	id     string // its name in Docker, new for each attempt
	engine docker.Engine
}

func newContainer(a *attempt) deployment {
	id := fmt.Sprintf("gce-%s-%.12s", headerfile.Key(a.name), strings.ToLower(rand.Text()))
	return &container{attempt: a, id: id}
}

func (c *container) prepare(ctx context.Context, env []string) (*runner.App, error) {
	c.setStep(StepPull)
	image, err := c.pull(ctx)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", StepPull, err)
	}
	owner, err := docker.Claim(home.Dir(c.inventory.Home()))
	if err != nil {
		return nil, err
	}
	storage := "/nc_app_" + c.instance.Name + "_data" // as in AppAPI
	env = append(env, "APP_PERSISTENT_STORAGE="+storage)
	variables := []string{marksVariable}
	for _, entry := range env {
		name, _, _ := strings.Cut(entry, "=")
		variables = append(variables, name)
	}

	argv := c.engine.Argv(docker.Container{
		Name:      c.id,
		Owner:     owner,
		Image:     image,
		Device:    c.options.ComputeDevice,
		Folder:    c.inventory.DataDir(c.name),
		MountAt:   storage,
		Variables: variables,
	})
	return &runner.App{Env: env, Argv: argv}, nil
}

// pull connects to the engine, and returns the image to run.
func (c *container) pull(ctx context.Context) (imageref.Ref, error) {
	named, err := imageref.Parse(c.instance.image)
	if err != nil {
		return imageref.Ref{}, err
	}
	c.engine, err = docker.Connect(ctx)
	if err != nil {
		return imageref.Ref{}, err
	}

	logFailure := func(candidate imageref.Ref, cause error) {
		c.options.Logger.Info("an image was not pulled", "package", c.name, "image", candidate.String(), "cause", cause)
	}
	image, err := docker.Obtain(ctx, named, c.options.ComputeDevice, logFailure)
	if err != nil {
		return imageref.Ref{}, err
	}
	c.options.Logger.Info("an app's image is ready", "package", c.name, "image", image.String())
	return image, nil
}

func (c *container) awaitHealthy(ctx context.Context) error {
	c.setStep(StepHealthcheck)
	err := c.await(ctx, c.checkHealth)
	if errors.Is(err, errExited) {
		return c.explainExit(err)
	}
	if err != nil {
		return err
	}
	if c.engine.MayBeIsolated {
		return c.await(ctx, c.checkReachable)
	}
	return nil
}

// explainExit returns why Docker has not started the container, if that is what happened,
// and otherwise exitErr. A missing GPU or entry point is not a crash, and no restart fixes it.
func (c *container) explainExit(exitErr error) error {
	log, err := c.runner.FindLog(c.name)
	if err != nil {
		return exitErr
	}
	reason := docker.StartFailure(log.Tail(3))
	if reason == "" {
		return exitErr
	}
	return fault.Errorf("docker cannot start the container: %.500s", reason).Kind(errRefused)
}

// await repeats a check until its outcome is final, or the time for a start is up.
func (c *container) await(ctx context.Context, check func(context.Context) (final bool, err error)) error {
	began := time.Now()
	for {
		final, err := check(ctx)
		waited := time.Since(began)
		if final {
			return err
		}
		if waited > c.options.StartTimeout {
			return fmt.Errorf("not passed within %s: %w", c.options.StartTimeout, err)
		}
		pause := min(max(waited/8, 50*time.Millisecond), time.Second)
		if err := sleep(ctx, pause); err != nil {
			return err
		}
	}
}

func (c *container) checkHealth(ctx context.Context) (final bool, err error) {
	state, err := docker.Inspect(ctx, c.id)
	if err != nil {
		return false, err
	}
	if !state.Running { // if it has ended, so does the operation, which knows more
		return false, errors.New("the container is not running")
	}
	health := state.Health
	if health == nil || health.Status == "healthy" {
		return true, nil
	}
	final = health.Status == "unhealthy"
	return final, fmt.Errorf("the container is %s, and its check last said %.500q", health.Status, health.LastOutput())
}

// checkReachable names a likely cause for what would otherwise be a missing heartbeat.
func (c *container) checkReachable(ctx context.Context) (final bool, err error) {
	dialer := net.Dialer{Timeout: time.Second}
	conn, err := dialer.DialContext(ctx, "tcp", c.instance.URL.Host)
	if err != nil {
		const format = "nothing listens on %s; this Docker engine may have no host networking (see `gce man apps`)"
		return false, fmt.Errorf(format, c.instance.URL.Host)
	}
	conn.Close()
	return true, nil
}

func (c *container) remove(ctx context.Context) {
	if err := docker.Remove(ctx, c.id); err != nil {
		c.options.Logger.Error("cannot remove an app's container; the service's next start tries again",
			"package", c.name, "container", c.id, "error", err)
	}
}
