package app

import (
	"cmp"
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
	return &container{attempt: a, id: fmt.Sprintf("gce-%s-%.12s", headerfile.Key(a.name), strings.ToLower(rand.Text()))}
}

func (c *container) prepare(ctx context.Context, env []string) (*runner.App, error) {
	c.step(StepPull)
	image, err := c.pull(ctx)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", StepPull, err)
	}
	owner, err := docker.Claim(home.Dir(c.inventory.Home()))
	if err != nil {
		return nil, err
	}
	storage := "/nc_app_" + c.in.Name + "_data" // as in AppAPI
	env = append(env, "APP_PERSISTENT_STORAGE="+storage)
	variables := []string{marksVariable}
	for _, entry := range env {
		name, _, _ := strings.Cut(entry, "=")
		variables = append(variables, name)
	}
	return &runner.App{Env: env, Argv: c.engine.Argv(docker.Container{
		Name: c.id, Owner: owner, Image: image, Device: c.options.ComputeDevice,
		Folder: c.inventory.DataDir(c.name), MountAt: storage, Variables: variables,
	})}, nil
}

func (c *container) pull(ctx context.Context) (image imageref.Ref, err error) {
	if image, err = imageref.Parse(c.in.image); err != nil {
		return image, err
	}
	if c.engine, err = docker.Connect(ctx); err != nil {
		return image, err
	}
	image, err = docker.Obtain(ctx, image, c.options.ComputeDevice, func(missed imageref.Ref, cause error) {
		c.options.Logger.Info("an image was not pulled", "package", c.name, "image", missed.String(), "cause", cause)
	})
	if err == nil {
		c.options.Logger.Info("an app has its image", "package", c.name, "image", image.String())
	}
	return image, err
}

func (c *container) awaitHealthy(ctx context.Context) error {
	c.step(StepHealthcheck)
	err := c.await(ctx, c.checkHealth)
	if errors.Is(err, errExited) {
		return cmp.Or(c.refusal(), err)
	} else if err != nil || !c.engine.Enclosed {
		return err
	}
	return c.await(ctx, c.checkReach)
}

// refusal returns why Docker has not started the container, if that is what
// happened. A missing GPU or entry point is no crash, and no restart mends it.
func (c *container) refusal() error {
	if log, err := c.runner.FindLog(c.name); err == nil {
		if reason := docker.Refusal(log.Tail(3)); reason != "" {
			return fault.Errorf("docker cannot start the container: %.500s", reason).Kind(errGaveReason)
		}
	}
	return nil
}

// await repeats a check until its outcome is final, or the time for a start is up.
func (c *container) await(ctx context.Context, check func(context.Context) (final bool, err error)) error {
	for began := time.Now(); ; {
		final, err := check(ctx)
		waited := time.Since(began)
		if final {
			return err
		} else if waited > c.options.StartTimeout {
			return fmt.Errorf("not passed within %s: %w", c.options.StartTimeout, err)
		}
		if err := sleep(ctx, min(max(waited/8, 50*time.Millisecond), time.Second)); err != nil {
			return err
		}
	}
}

func (c *container) checkHealth(ctx context.Context) (final bool, err error) {
	switch state, err := docker.Inspect(ctx, c.id); {
	case err != nil:
		return false, err
	case !state.Running: // if it has ended, so does the operation, which knows more
		return false, errors.New("the container is not running")
	case state.Health == nil, state.Health.Status == "healthy":
		return true, nil
	default:
		return state.Health.Status == "unhealthy",
			fmt.Errorf("the container is %s, and its check last said %.500q", state.Health.Status, state.Health.LastOutput())
	}
}

// checkReach names a likely cause for what would otherwise be a missing heartbeat.
func (c *container) checkReach(ctx context.Context) (final bool, err error) {
	dialer := net.Dialer{Timeout: time.Second}
	conn, err := dialer.DialContext(ctx, "tcp", c.in.URL.Host)
	if err != nil {
		return false, fmt.Errorf("nothing listens on %s; this Docker engine may have no host networking (see `gce man containers`)", c.in.URL.Host)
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
