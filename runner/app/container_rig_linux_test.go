package app_test

import (
	"archive/tar"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func TestMain(m *testing.M) { gcetest.Overlap(m) }

// A dockerRig is a home with one app, "boxed", and an image registry of its own
// on loopback. Every image is named after that registry, so no pull leaves the machine.
type dockerRig struct {
	*testing.T
	home         home.Dir
	env          []string // for every gce
	host         string
	stopRegistry func()
}

var engineAnswers = sync.OnceValue(func() bool { return exec.Command("docker", "version").Run() == nil })

func newDockerRig(t *testing.T) *dockerRig {
	t.Helper()
	t.Parallel()
	if gcetest.Need(t, "docker"); !engineAnswers() {
		gcetest.Missing(t, "no Docker engine answers")
	}
	// Unquoted, this path would give --mount another option.
	y := &dockerRig{T: t, home: home.Dir(filepath.Join(t.TempDir(), `a "home",readonly`))}
	y.startRegistry()
	t.Cleanup(func() {
		for _, id := range y.containers() {
			y.docker("rm", "--force", id)
		}
		y.removeImages()
	})
	return y
}

func (y *dockerRig) startRegistry() {
	program, dir := gcetest.Need(y, "docker-registry"), y.TempDir()
	free, err := new(net.ListenConfig).Listen(y.Context(), "tcp", "127.0.0.1:0")
	require.NoError(y, err)
	y.host = free.Addr().String()
	require.NoError(y, free.Close())
	config := fmt.Sprintf("version: 0.1\nstorage: {filesystem: {rootdirectory: %q}}\nhttp: {addr: %q}\n", dir, y.host)
	require.NoError(y, os.WriteFile(filepath.Join(dir, "config.yml"), []byte(config), 0o600))
	cmd := exec.CommandContext(y.Context(), program, "serve", filepath.Join(dir, "config.yml"))
	require.NoError(y, cmd.Start())
	y.stopRegistry = sync.OnceFunc(func() {
		_ = cmd.Process.Kill() // the test's context may have done so
		_ = cmd.Wait()
	})
	y.Cleanup(y.stopRegistry)
	y.await("the registry listens", func() bool { return accepts(y.host) })
}

func accepts(address string) bool {
	conn, err := net.DialTimeout("tcp", address, time.Second)
	if err == nil {
		conn.Close()
	}
	return err == nil
}

func (y *dockerRig) await(what string, done func() bool) {
	y.Helper()
	for start := time.Now(); !done(); time.Sleep(50*time.Millisecond + time.Since(start)/4) { // each look may start a docker
		require.Less(y, time.Since(start), time.Minute, "still waiting until %s", what)
	}
}

func (y *dockerRig) docker(args ...string) string {
	y.Helper()
	var stderr strings.Builder
	cmd := exec.Command("docker", args...)
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	require.NoError(y, err, "docker %v: %s", args, &stderr)
	return strings.TrimSpace(string(output))
}

func (y *dockerRig) image(name string) string { return y.host + "/" + name }

// Lines of a Dockerfile.
const (
	plainImage    = `ENTRYPOINT ["/testapp"]`
	checkedImage  = plainImage + "\n" + `HEALTHCHECK --interval=200ms --retries=5 CMD ["/testapp", "healthcheck"]`
	stubbornImage = `ENTRYPOINT ["/stubborn", "/testapp"]`
)

// firstChoice is the name that gce tries first for the image app:1. Each further try starts a docker.
const firstChoice = "app-cpu:1"

// build makes an image around the test app, and gives it these names. It imports
// the files, since docker build would make a container for every line.
func (y *dockerRig) build(kind string, names ...string) {
	y.Helper()
	programs := []string{gcetest.App(y)}
	if kind == stubbornImage {
		programs = append(programs, gcetest.Program(y, "runner/app/testdata/stubborn"))
	}
	files, err := os.Create(filepath.Join(y.TempDir(), "files.tar"))
	require.NoError(y, err)
	defer files.Close()
	archive := tar.NewWriter(files)
	for _, path := range programs {
		program, err := os.ReadFile(path)
		require.NoError(y, err)
		require.NoError(y, archive.WriteHeader(&tar.Header{Name: filepath.Base(path), Mode: 0o755, Size: int64(len(program))}))
		_, err = archive.Write(program)
		require.NoError(y, err)
	}
	require.NoError(y, archive.Close())
	// The label marks what is this test's to remove.
	y.docker("import", "--change", "LABEL gcetest="+y.host+"\n"+kind, files.Name(), y.image(names[0]))
	for _, name := range names[1:] {
		y.docker("tag", y.image(names[0]), y.image(name))
	}
}

func (y *dockerRig) removeImages() {
	ids := strings.Fields(y.docker("images", "--quiet", "--filter", "label=gcetest="+y.host))
	slices.Sort(ids)
	for _, id := range slices.Compact(ids) {
		y.docker("rmi", "--force", id)
	}
}

// containers returns those of this test's images, running or not.
func (y *dockerRig) containers() []string {
	return strings.Fields(y.docker("ps", "--all", "--quiet", "--no-trunc", "--filter", "label=gcetest="+y.host))
}

type inspected struct {
	ID     string
	Config struct {
		Image, User string
		Env         []string
		Labels      map[string]string
	}
}

// running describes the one container there is.
func (y *dockerRig) running() (c inspected) {
	y.Helper()
	ids := y.containers()
	require.Len(y, ids, 1)
	require.NoError(y, json.Unmarshal([]byte(y.docker("inspect", "--format", "{{json .}}", ids[0])), &c))
	return c
}

func (c inspected) variable(name string) string {
	for _, entry := range c.Config.Env {
		if value, found := strings.CutPrefix(entry, name+"="); found {
			return value
		}
	}
	return ""
}

// plant starts a container of the image firstChoice that only its labels tie to a home.
func (y *dockerRig) plant(homeLabel, boot string) string {
	return y.docker("run", "--detach", "--pull=never", "--network=none",
		"--label=gce.home="+homeLabel, "--label=gce.boot="+boot, y.image(firstChoice), "delay=10m")
}

func (y *dockerRig) try(args ...string) (string, error) {
	cmd := exec.CommandContext(y.Context(), gcetest.Gce(y), args...)
	cmd.Env = slices.Concat(os.Environ(), y.env, []string{"GCE_HOME=" + string(y.home)})
	output, err := cmd.CombinedOutput()
	return string(output), err
}

func (y *dockerRig) gce(args ...string) string {
	y.Helper()
	output, err := y.try(args...)
	require.NoError(y, err, "gce %v: %s", args, output)
	return output
}

func (y *dockerRig) add(image string) {
	y.Helper()
	y.gce("pkg", "add", gcetest.Package(y, y.TempDir(), "boxed", map[string]any{
		"app": map[string]string{"image": y.image(image)}, "cmd": nil, "cmd1": nil,
	}))
}

func (y *dockerRig) serve(env ...string) *gcetest.Server {
	y.Helper()
	return gcetest.Serve(y, slices.Concat(y.env, env, []string{"GCE_HOME=" + string(y.home)}), "serve", "--port", "0")
}

// enabled brings the app up from a local image of that kind.
func (y *dockerRig) enabled(kind string, env ...string) *gcetest.Server {
	y.Helper()
	y.build(kind, firstChoice)
	y.add("app:1")
	service := y.serve(env...)
	y.gce("pkg", "enable", "boxed")
	return service
}

// refused enables the app, and returns what gce says of its failure.
func (y *dockerRig) refused() string {
	y.Helper()
	output, err := y.try("pkg", "enable", "boxed")
	assert.Error(y, err, output)
	return output
}
