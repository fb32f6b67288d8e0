package docker

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

const networkHint = "an app and the service communicate over loopback; see `gce man apps`"

// Engine is a Docker engine that is on this machine and offers host networking.
type Engine struct {
	// MayBeIsolated is set if what the engine calls the host may be a virtual machine
	// or a namespace of its own. Only a container that listens can tell.
	MayBeIsolated bool

	// user is who a container must run as, so that the files it writes to a
	// mounted folder belong to this process's user. It is empty if any user will do.
	user string
	// noProxy is the list of hosts that Docker's settings keep from the proxy.
	noProxy string
}

// engineInfo is a part of what `docker info` says.
type engineInfo struct {
	OSType          string
	OperatingSystem string
	SecurityOptions []string
	ServerErrors    []string
	Plugins         struct{ Network []string }
}

// Connect finds the engine that the docker command uses, and checks that apps can run on it.
func Connect(ctx context.Context) (Engine, error) {
	// This takes DOCKER_HOST into account, and calls no engine.
	var endpoint string
	if err := outputJSON(ctx, &endpoint, "context", "inspect", "--format", "{{json .Endpoints.docker.Host}}"); err != nil {
		return Engine{}, unusableError(err)
	}
	if err := checkLocal(endpoint); err != nil {
		return Engine{}, err
	}
	var info engineInfo
	if err := outputJSON(ctx, &info, "info", "--format", "{{json .}}"); err != nil {
		return Engine{}, unusableError(err)
	}
	engine, err := info.engine(runtime.GOOS)
	if err != nil {
		return Engine{}, err
	}
	engine.noProxy = configuredNoProxy(endpoint)
	return engine, nil
}

func unusableError(cause error) error {
	err := fault.Errorf("an app with an image needs Docker: %w", cause)
	if errors.Is(cause, exec.ErrNotFound) {
		return err
	}
	return err.WithHint("see that `docker info` works for the user of `gce serve`")
}

func checkLocal(endpoint string) error {
	scheme, _, _ := strings.Cut(endpoint, "://")
	if scheme == "unix" || scheme == "npipe" {
		return nil
	}
	address, err := url.Parse(endpoint)
	if err != nil {
		return unusableError(errors.New("the address of its engine cannot be read"))
	}
	isLoopback := address.Hostname() == "localhost" || net.ParseIP(address.Hostname()).IsLoopback()
	if scheme == "tcp" && isLoopback {
		return nil
	}
	remote := scheme + "://" + address.Host // without any password
	return fault.Errorf("the Docker engine at %s is remote, and an app must share this machine's network", remote).
		WithHint("choose a local engine with `docker context use` or DOCKER_HOST")
}

// engine checks that apps can run on the engine, given the GOOS of this machine.
func (info engineInfo) engine(system string) (Engine, error) {
	switch {
	case len(info.ServerErrors) > 0: // some releases of docker exit with 0 even so
		return Engine{}, unusableError(errors.New(lastLine(info.ServerErrors[0])))
	case !slices.Contains(info.Plugins.Network, "host"):
		return Engine{}, fault.Errorf("this Docker engine, for %s containers, has no host networking", info.OSType).
			WithHint(networkHint)
	case slices.Contains(info.SecurityOptions, "name=userns"):
		return Engine{}, fault.Errorf("this Docker engine has no host networking, because it runs with userns-remap").
			WithHint(networkHint)
	case system != "linux", strings.Contains(info.OperatingSystem, "Docker Desktop"):
		return Engine{MayBeIsolated: true}, nil
	case slices.Contains(info.SecurityOptions, "name=rootless"):
		return Engine{MayBeIsolated: true, user: "0:0"}, nil
	}
	return Engine{user: fmt.Sprintf("%d:%d", os.Getuid(), os.Getgid())}, nil
}
