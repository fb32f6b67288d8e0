package app_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/runner"
)

func TestContainerPullOrder(t *testing.T) {
	y := newDockerRig(t)
	worstFirst := []string{"app:1", "app:1-cpu", "app-cpu:1"}
	y.build(plainImage, "source:1")
	y.add("app:1")
	y.serve()
	for _, name := range worstFirst {
		y.docker("tag", y.image("source:1"), y.image(name))
		y.docker("push", y.image(name))
		y.docker("rmi", y.image(name)) // so only a pull brings it back
		y.gce("pkg", "enable", "boxed")
		assert.Equal(t, y.image(name), y.running().Config.Image)
		y.gce("pkg", "disable", "boxed")
		assert.Empty(t, y.containers())
	}
}

func TestContainerFromALocalImageWithNoRegistry(t *testing.T) {
	y := newDockerRig(t)
	y.stopRegistry()
	y.add("app")
	y.serve()
	assert.Contains(t, y.refused(), "pull: "+y.image("app:latest")+" cannot be pulled, and is not on this machine")

	y.build(plainImage, "app:latest", "app:latest-cpu")
	y.gce("pkg", "enable", "boxed")
	assert.Equal(t, y.image("app:latest-cpu"), y.running().Config.Image)
}

func TestContainerGetsItsVariablesAndNoOthers(t *testing.T) {
	y := newDockerRig(t)
	settings := t.TempDir()
	const config = `{"proxies": {"default": {"noProxy": "intranet.example.com"}}}`
	require.NoError(t, os.WriteFile(filepath.Join(settings, "config.json"), []byte(config), 0o600))
	engine := y.docker("context", "inspect", "--format", "{{.Endpoints.docker.Host}}") // other settings have no contexts
	y.enabled(plainImage, "PRIVATE=of-the-user", "NO_PROXY=of-the-user.example.com",
		"DOCKER_CONFIG="+settings, "DOCKER_HOST="+engine)
	c := y.running()
	assert.Equal(t, "intranet.example.com,localhost,127.0.0.1,::1", c.variable("NO_PROXY"))
	assert.NotContains(t, strings.Join(c.Config.Env, "\n"), "of-the-user")
	assert.Empty(t, c.variable("GCE_HOME"))
	assert.Equal(t, "CPU", c.variable("COMPUTE_DEVICE"))
	assert.Equal(t, fmt.Sprintf("%d:%d", os.Getuid(), os.Getgid()), c.Config.User)

	var processes []runner.Process
	require.NoError(t, json.Unmarshal([]byte(y.gce("pkg", "ps", "--json")), &processes))
	require.Len(t, processes, 1)
	var commands string
	for _, pid := range processes[0].PIDs {
		command, err := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid))
		require.NoError(t, err)
		commands += string(command)
	}
	assert.Contains(t, commands, "--env=APP_SECRET\x00")
	assert.NotContains(t, commands, c.variable("APP_SECRET"))
}

func TestContainerHealthcheck(t *testing.T) {
	y := newDockerRig(t)
	y.build(checkedImage, firstChoice)
	y.add("app:1")
	y.serve()
	data := y.home.Data("boxed")
	gcetest.TellApp(t, data, "unhealthy")
	assert.Contains(t, y.refused(), `healthcheck: the container is unhealthy, and its check last said "not feeling well"`)
	assert.NotContains(t, gcetest.AppCalls(t, data), "POST /init")
	assert.Empty(t, y.containers())

	gcetest.TellApp(t, data)
	y.gce("pkg", "enable", "boxed")
	assert.Equal(t, "healthy", y.docker("inspect", "--format", "{{.State.Health.Status}}", y.running().ID))
}

func TestContainerOutputIsTheLog(t *testing.T) {
	y := newDockerRig(t)
	y.build(plainImage, firstChoice)
	y.add("app:1")
	y.serve()
	gcetest.TellApp(t, y.home.Data("boxed"), "crash")
	assert.Contains(t, y.refused(), `exited with status 3, last saying "crashing as told"`)
	assert.Contains(t, y.gce("pkg", "logs", "boxed"), "crashing as told")
	assert.Empty(t, y.containers())
}

func TestContainerThatCannotStartFailsWithDockersReason(t *testing.T) {
	y := newDockerRig(t)
	y.build(`ENTRYPOINT ["/absent"]`, "app:1")
	y.add("app:1")
	y.serve()
	output := y.refused()
	assert.Regexp(t, "docker cannot start the container: .*/absent", output)
	assert.NotContains(t, output, "restarting")
	assert.Empty(t, y.containers())
}

func TestContainerEndsWithTheServiceAndKeepsItsData(t *testing.T) {
	y := newDockerRig(t)
	assert.Zero(t, y.enabled(stubbornImage).Stop())
	assert.Empty(t, y.containers())

	y.serve()
	y.gce("pkg", "enable", "boxed")
	data := y.home.Data("boxed")
	assert.Equal(t, 2, strings.Count(strings.Join(gcetest.AppCalls(t, data), "\n"), "POST /init"))

	output, err := y.try("pkg", "remove", "boxed")
	require.Error(t, err, "a running container keeps its package in place: %s", output)
	y.gce("pkg", "disable", "boxed")
	y.gce("pkg", "remove", "--purge", "boxed")
	assert.NoDirExists(t, data)
}

func TestContainerThatIgnoresSIGTERMIsStopped(t *testing.T) {
	y := newDockerRig(t)
	y.enabled(stubbornImage)
	pid := y.docker("inspect", "--format", "{{.State.Pid}}", y.running().ID)
	y.gce("pkg", "stop", "boxed")
	command, _ := os.ReadFile("/proc/" + pid + "/cmdline") // a process that has ended has none, reaped or not
	assert.Empty(t, string(command))
	y.await("the container is removed", func() bool { return len(y.containers()) == 0 })
}

func TestContainersGoWhenTheServiceIsKilled(t *testing.T) {
	y := newDockerRig(t)
	service := y.enabled(stubbornImage)
	labels := y.running().Config.Labels
	y.plant(labels["gce.home"], labels["gce.boot"]) // as on an engine whose processes gce cannot see
	service.Kill()
	y.await("the containers are removed", func() bool { return len(y.containers()) == 0 })
}

func TestContainersOfOthersAreSpared(t *testing.T) {
	y := newDockerRig(t)
	service := y.enabled(plainImage)
	current := y.running()
	homeLabel := current.Config.Labels["gce.home"]
	foreign := y.plant("not-"+homeLabel, "1")

	y.plant(homeLabel, "1")
	y.gce("guardian") // its input is at its end, as if an earlier service had just died
	assert.ElementsMatch(t, []string{current.ID, foreign}, y.containers())

	y.gce("pkg", "disable", "boxed")
	service.Stop()
	y.plant(homeLabel, current.Config.Labels["gce.boot"])
	y.serve()
	assert.Equal(t, []string{foreign}, y.containers(), "the next start removes what the last service left")
	assert.NoFileExists(t, y.home.Containers())
}

func TestContainerNeedsALocalEngine(t *testing.T) {
	y := newDockerRig(t)
	y.add("app:1")
	y.gce("pkg", "add", gcetest.AppPackage(t, t.TempDir(), "bare", "no-init"))
	for variable, want := range map[string]string{
		"PATH=" + t.TempDir():                         "needs Docker: the docker command is not on the PATH",
		"DOCKER_HOST=unix://" + t.TempDir() + "/none": "needs Docker: Cannot connect",
		"DOCKER_HOST=ssh://" + y.host:                 "the Docker engine at ssh://" + y.host + " is remote",
	} {
		service := y.serve(variable)
		assert.Contains(t, y.refused(), want)
		y.gce("pkg", "enable", "bare")
		service.Stop()
	}

	require.NoError(t, os.WriteFile(y.home.Containers(), nil, 0o600))
	service := y.serve("PATH=" + t.TempDir())
	assert.Contains(t, service.Stderr(), "cannot look for containers")
	assert.FileExists(t, y.home.Containers(), "the next start must try again")
	y.gce("pkg", "enable", "bare")
}

func TestHomeWithoutContainersNeverCallsDocker(t *testing.T) {
	t.Parallel()
	bin := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(bin, "docker"), []byte("#!/bin/sh\n: >\"$0.called\"\n"), 0o755))
	y := &dockerRig{T: t, home: home.Dir(t.TempDir()), env: []string{"PATH=" + bin}}
	y.serve().Stop()
	y.gce("guardian")
	assert.NoFileExists(t, filepath.Join(bin, "docker.called"))

	require.NoError(t, os.WriteFile(y.home.Containers(), nil, 0o600))
	y.gce("guardian")
	assert.FileExists(t, filepath.Join(bin, "docker.called"))
}
