package docker

import (
	"context"
	"encoding/csv"
	"os"
	"strconv"
	"strings"

	"github.com/gce-pkg/gce/internal/process/docker/imageref"
	"github.com/gce-pkg/gce/internal/process/environ"
)

// Container describes a container to run.
type Container struct {
	Name    string
	Owner   Owner
	Image   imageref.Ref // which the engine has
	Device  string       // cpu, cuda or rocm
	Folder  string       // of this machine
	MountAt string       // where the container sees Folder
	// Variables are all that it gets of the command's environment. Their values
	// stay out of the arguments, which every user of the machine can read.
	Variables []string
}

// Argv returns the command that runs c, prints its output, and ends with it.
func (e Engine) Argv(c Container) []string {
	// Docker gives containers the proxy of the user's config.json, which must not get calls to the service.
	// A variable that is given here replaces that file's, so it has to repeat its hosts.
	noProxy := environ.NoProxy(e.noProxy)
	argv := []string{
		program, "run", "--rm", "--pull=never", "--network=host", "--name=" + c.Name,
		"--log-driver=none", // the command's output is the log, and a second copy would grow without limit
		"--label=" + homeLabel + "=" + c.Owner.home, "--label=" + bootLabel + "=" + c.Owner.boot,
		"--mount=" + csvLine("type=bind", "source="+c.Folder, "target="+c.MountAt),
		"--env=NO_PROXY=" + noProxy, "--env=no_proxy=" + noProxy,
	}
	if e.user != "" {
		argv = append(argv, "--user="+e.user)
	}
	for _, name := range c.Variables {
		argv = append(argv, "--env="+name)
	}
	argv = append(argv, deviceFlags(c.Device)...)
	return append(argv, "--", c.Image.String())
}

// csvLine quotes fields as --mount reads them, so that a comma in a path starts no option.
func csvLine(fields ...string) string {
	var line strings.Builder
	_ = csv.NewWriter(&line).WriteAll([][]string{fields}) // writing to a Builder never fails
	return strings.TrimSuffix(line.String(), "\n")
}

func deviceFlags(device string) []string {
	switch device {
	case "cuda":
		return []string{"--gpus=all", "--env=NVIDIA_VISIBLE_DEVICES=all", "--env=NVIDIA_DRIVER_CAPABILITIES=compute,utility"}
	case "rocm":
		flags := []string{"--device=/dev/kfd", "--device=/dev/dri"}
		// The user may open these through a group such as "render", and --user drops all groups but one.
		groups, _ := os.Getgroups() // Windows has none
		for _, group := range groups {
			flags = append(flags, "--group-add="+strconv.Itoa(group))
		}
		return flags
	}
	return nil
}

// StartFailure returns the engine's reason for not starting a container, given the
// last lines that the command of Argv has printed, or "" if they hold none.
func StartFailure(output string) string {
	for line := range strings.Lines(output) {
		if reason, found := strings.CutPrefix(line, program+": "+enginePrefix); found {
			return strings.TrimSpace(reason)
		}
	}
	return ""
}

// State is the state of a container.
type State struct {
	Running bool
	Health  *Health // nil if its image has no healthcheck
}

// Health is what a container's healthcheck has found.
type Health struct {
	Status string // starting, healthy or unhealthy
	Log    []struct{ Output string }
}

// LastOutput returns what the latest check printed.
func (h *Health) LastOutput() string {
	if len(h.Log) == 0 {
		return ""
	}
	return strings.TrimSpace(h.Log[len(h.Log)-1].Output)
}

// Inspect returns the state of a container. That it is not there yet is an error too.
func Inspect(ctx context.Context, name string) (state State, err error) {
	err = outputJSON(ctx, &state, "container", "inspect", "--format", "{{json .State}}", "--", name)
	return state, err
}
