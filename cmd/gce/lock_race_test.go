package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

// Each round, the command line and the service both try to lock, run and remove
// one package. Locks and runs last until the round is judged, so if any was
// granted the files must be there, and otherwise they must be gone.
func TestLocksRunsAndRemovalsRace(t *testing.T) {
	t.Parallel()
	const rounds = 20
	r := newRemovalRace(t)
	random := rand.New(rand.NewPCG(1, 2))
	var kept int
	for round := range rounds {
		dir := r.install()
		used := r.race(random, round)
		_, err := r.reg.Get(t.Context(), "tool")
		if used {
			kept++
			require.NoError(t, err, "round %d: a package in use was removed", round)
			require.FileExists(t, filepath.Join(dir, "Headerfile.json"), "round %d", round)
			require.NoError(t, r.gce("pkg", "remove", "--force", "tool"))
		} else {
			require.ErrorIs(t, err, registry.ErrNotFound, "round %d: nothing stood in the removal's way", round)
		}
		require.NoDirExists(t, dir)
		uses, err := r.reg.Uses(t.Context())
		require.NoError(t, err)
		require.Empty(t, uses)
	}
	t.Logf("the package was kept in %d rounds of %d", kept, rounds)
}

type removalRace struct {
	t            *testing.T
	reg          *registry.Inventory
	service      *gcetest.Server
	binary, repo string
}

func newRemovalRace(t *testing.T) removalRace {
	reg, err := registry.Open(t.Context(), t.TempDir())
	require.NoError(t, err)
	t.Cleanup(func() { reg.Close() })
	repo := gittest.New(t).Repo(t, "tool")
	// The puppet stays outside the repository, which keeps each round's install quick.
	gcetest.Package(t, repo.Dir, "tool", map[string]any{"version": "1.0.0", "cmd": "sh", "cmd1": "run.sh"})
	gcetest.Need(t, "sh")
	repo.Commit(t, map[string]string{".gitignore": "puppet*\n", "run.sh": fmt.Sprintf("exec '%s' \"$@\"\n", gcetest.Puppet(t))})
	r := removalRace{t, reg, gcetest.Serve(t, []string{"GCE_HOME=" + reg.Home()}, "serve", "--port", "0"), gcetest.Gce(t), repo.URL}
	t.Cleanup(func() { assert.NoError(t, r.gce("pkg", "stop", "--all")) })
	return r
}

func (r removalRace) install() (dir string) {
	plan, err := install.Run(r.t.Context(), r.reg, install.Request{Add: []install.Spec{{Repo: r.repo}}}, install.Unattended{})
	require.NoError(r.t, err)
	return plan.Steps[0].New.Dir
}

// race reports whether a lock or a run was granted.
func (r removalRace) race(random *rand.Rand, round int) (used bool) {
	const spread = 40 * time.Millisecond // about what a command takes, so that every order occurs
	var racers sync.WaitGroup
	start := func(delay time.Duration, outcome *error, do func() error) {
		delay += time.Duration(random.Int64N(int64(spread)))
		racers.Go(func() {
			time.Sleep(delay)
			*outcome = do()
		})
	}
	var uses [4]error
	var removals [2]error
	handicap := spread * time.Duration(round%4) / 4 // or four uses would nearly always beat two removals
	start(handicap, &uses[0], func() error { return r.gce("pkg", "lock", "tool") })
	start(handicap, &uses[1], func() error { return r.gce("pkg", "run", "tool", "open", "sleep") })
	start(handicap, &uses[2], func() error { _, err := r.call("lock", ""); return err })
	start(handicap, &uses[3], r.request)
	start(0, &removals[0], func() error { return r.gce("pkg", "remove", "tool") })
	start(0, &removals[1], r.uninstall)
	racers.Wait()

	for _, err := range append(uses[:], removals[:]...) {
		if err != nil { // a run on files that are half gone would fail in some other way
			assert.Regexp(r.t, "ERROR_APP_ACTIVE|ERROR_APP_UNINSTALLING|there is no package named tool", err.Error(), "round %d", round)
		}
	}
	for _, err := range uses {
		used = used || err == nil
	}
	if used {
		assert.Error(r.t, removals[0], "round %d: the command removed a package in use", round)
		assert.Error(r.t, removals[1], "round %d: an uninstall of a package in use got a handle", round)
	}
	return used
}

func (r removalRace) gce(args ...string) error {
	command := exec.Command(r.binary, args...)
	command.Env = append(os.Environ(), "GCE_HOME="+r.reg.Home())
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	return nil
}

func (r removalRace) post(path, body string) ([]byte, error) {
	request, err := http.NewRequestWithContext(r.t.Context(), http.MethodPost, r.service.URL+path, strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+r.service.Key)
	response, err := (&http.Client{Timeout: time.Minute}).Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	return io.ReadAll(response.Body)
}

func (r removalRace) request() error {
	reply, err := r.post("/epkg/request", `{"package": "tool", "args": ["open", "sleep"]}`)
	if err == nil && !bytes.Contains(reply, []byte(`"opened":true`)) {
		return errors.New(string(reply))
	}
	return err
}

// call gives a method the parameters of every method, since each passes over the others'.
func (r removalRace) call(method, handle string) (any, error) {
	const format = `{"jsonrpc": "2.0", "id": 1, "method": %q,
		"params": {"type": "t", "id": "tool", "version": "1.0.0", "uninstallType": "full", "handle": %q}}`
	body, err := r.post("/jsonrpc", fmt.Sprintf(format, method, handle))
	var reply struct{ Result any }
	if err == nil && (json.Unmarshal(body, &reply) != nil || reply.Result == nil) {
		err = errors.New(string(body))
	}
	return reply.Result, err
}

func (r removalRace) uninstall() error {
	handle, err := r.call("uninstall", "")
	if err != nil {
		return err
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if _, err := r.call("getProgress", fmt.Sprint(handle)); err != nil {
			return nil //nolint:nilerr // that is how the protocol tells the end
		}
	}
	return errors.New("the uninstall does not end")
}
