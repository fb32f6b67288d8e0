package docker

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/process/docker/imageref"
)

func TestDeviceArguments(t *testing.T) {
	image, err := imageref.Parse("127.0.0.1:5000/app:1")
	require.NoError(t, err)
	onCPU := Engine{}.Argv(Container{Image: image, Device: "cpu"})
	for device, want := range map[string][]string{
		"cuda": {"--gpus=all", "--env=NVIDIA_VISIBLE_DEVICES=all", "--env=NVIDIA_DRIVER_CAPABILITIES=compute,utility"},
		"rocm": {"--device=/dev/kfd", "--device=/dev/dri"},
	} {
		argv := Engine{}.Argv(Container{Image: image, Device: device})
		end := slices.Index(argv, "--")
		assert.Subset(t, argv[:end], want)
		assert.Equal(t, []string{"127.0.0.1:5000/app:1"}, argv[end+1:])
		for _, flag := range want {
			assert.NotContains(t, onCPU, flag)
		}
	}
}

func TestOnlyALocalEngineServes(t *testing.T) {
	for _, endpoint := range []string{"unix:///run/a b%.sock", "npipe:////./pipe/docker_engine", "tcp://localhost:2375", "tcp://[::1]:2375"} {
		assert.NoError(t, checkLocal(endpoint))
	}
	assert.ErrorContains(t, checkLocal("tcp://example.com:2376"), "tcp://example.com:2376 is remote")
	assert.ErrorContains(t, checkLocal("ssh://acme:password@example.com"), "at ssh://example.com is remote")
}

func TestKindsOfEngine(t *testing.T) {
	const host = `"Plugins": {"Network": ["bridge", "host"]}`
	for _, c := range []struct {
		system, info string
		want         Engine
		refusal      string
	}{
		{system: "darwin", info: host, want: Engine{MayBeIsolated: true}},
		{system: "linux", info: host + `, "OperatingSystem": "Docker Desktop"`, want: Engine{MayBeIsolated: true}},
		{system: "linux", info: host + `, "SecurityOptions": ["name=rootless"]`, want: Engine{MayBeIsolated: true, user: "0:0"}},
		{system: "linux", info: host + `, "SecurityOptions": ["name=userns"]`, refusal: "no host networking"},
		{system: "windows", info: `"OSType": "windows", "Plugins": {"Network": ["nat"]}`, refusal: "for windows containers, has no host networking"},
		{system: "linux", info: `"ServerErrors": ["permission denied"]`, refusal: "needs Docker: permission denied"},
	} {
		var info engineInfo
		require.NoError(t, json.Unmarshal([]byte("{"+c.info+"}"), &info))
		engine, err := info.engine(c.system)
		assert.Equal(t, c.want, engine, c.info)
		if c.refusal == "" {
			assert.NoError(t, err)
		} else {
			assert.ErrorContains(t, err, c.refusal)
		}
	}
}

func TestLoopbackIsAddedToDockersNoProxy(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("DOCKER_CONFIG", folder)
	assert.Empty(t, configuredNoProxy("unix:///a.sock"))

	const config = `{"proxies": {"default": {"noProxy": ".example.com, localhost"}, "unix:///b.sock": {"noProxy": "b.test"}}}`
	require.NoError(t, os.WriteFile(filepath.Join(folder, "config.json"), []byte(config), 0o600))
	for endpoint, want := range map[string]string{
		"unix:///a.sock": ".example.com,localhost,127.0.0.1,::1",
		"unix:///b.sock": "b.test,localhost,127.0.0.1,::1",
	} {
		argv := Engine{noProxy: configuredNoProxy(endpoint)}.Argv(Container{})
		assert.Subset(t, argv, []string{"--env=NO_PROXY=" + want, "--env=no_proxy=" + want})
	}
}
