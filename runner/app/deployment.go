package app

import (
	"context"

	"github.com/gce-pkg/gce/runner"
)

// A deployment is what differs between an app that is a process and one that is a container.
type deployment interface {
	// prepare returns how the runner starts the app with these variables.
	prepare(ctx context.Context, env []string) (*runner.App, error)
	// awaitHealthy comes between the start and the first heartbeat.
	awaitHealthy(ctx context.Context) error
	// remove ends what the end of the operation's processes may not have ended.
	remove(ctx context.Context)
}

func (a *attempt) deployment() deployment {
	if a.instance.image != "" {
		return newContainer(a)
	}
	return process{a}
}

// A process is an app that runs its package's own command.
type process struct{ *attempt }

func (p process) prepare(_ context.Context, env []string) (*runner.App, error) {
	return &runner.App{Env: append(env, "APP_PERSISTENT_STORAGE="+p.inventory.DataDir(p.name))}, nil
}

func (process) awaitHealthy(context.Context) error { return nil }

func (process) remove(context.Context) {}
