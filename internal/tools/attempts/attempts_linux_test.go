package attempts

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/process/sandbox"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// openEverywhere are the attempts that no kernel lets gce refuse. docs/security.md names them.
var openEverywhere = []string{"metadata: stat", "metadata: chmod", "metadata: set times"}

// gaps holds the attempts that an older kernel lets through, with the words in which gce must then say so.
var gaps = map[string]string{
	"gce: signal it":        "send signals",
	"process: signal":       "send signals",
	"network: another port": "any address by TCP",
	"network: the callback's port on another address": "any address",
	"network: that address, IPv4-mapped":              "any address",
}

// dependsOnSystem are the attempts that a system may refuse even without gce.
var dependsOnSystem = []string{
	"network: MPTCP", "network: TCP Fast Open with sendto", "network: TCP Fast Open with sendmsg",
	"network: that address, IPv4-mapped", "kernel: io_uring", "process: open its memory", "process: copy from its memory",
	"root: give a file away",
}

func TestAttempts(t *testing.T) {
	t.Parallel()
	bin := install(t)
	for _, s := range settings() {
		s.bin = bin
		t.Run(s.String(), func(t *testing.T) {
			t.Parallel()
			control := attemptUnconfined(t, s)
			compare(t, s, control)
			for _, mask := range s.olderKernels {
				older := s
				older.mask = mask
				t.Run("Landlock "+mask, func(t *testing.T) { compare(t, older, control) })
			}
		})
	}
	t.Run("without Landlock gce says so", func(t *testing.T) { attemptWithoutLandlock(t, bin) })
}

// The Go API starts packages with this process's environment, so this test changes that and runs alone.
func TestAttemptsThroughTheGoAPI(t *testing.T) {
	for _, ordinary := range []bool{false, true} {
		s := setting{route: byGoAPI, ordinary: ordinary, asRoot: os.Geteuid() == 0, bin: install(t)}
		t.Run(s.String(), func(t *testing.T) { compare(t, s, attemptUnconfined(t, s)) })
	}
}

func TestAGrantThatThePackageTurnsIntoALinkIsRefused(t *testing.T) {
	t.Parallel()
	needConfinement(t)
	r := newRig(t, setting{ordinary: true, bin: install(t)}, true)
	r.gce("", "pkg", "permissions", "subject", "--read", r.path("writable/later"))
	require.NoError(t, os.Symlink(r.path("outside"), r.path("writable/later"))) // as an earlier run could have

	output, err := r.command(r.path("home/bin/subject")).CombinedOutput()
	require.Error(t, err)
	assert.Contains(t, string(output), "leads out")
	assert.NoFileExists(t, r.path("home/data/subject/started.json"))
}

func attemptWithoutLandlock(t *testing.T, bin string) {
	t.Parallel()
	r := newRig(t, setting{route: byLink, mask: "0", bin: bin}, true)
	assert.Contains(t, r.gce("", "pkg", "permissions", "subject"), "no Landlock")

	required := r.command(r.path("home/bin/subject"))
	required.Env = append(required.Env, "GCE_SANDBOX=require")
	output, err := required.CombinedOutput()
	require.Error(t, err)
	assert.Contains(t, string(output), "no Landlock")
	assert.NoFileExists(t, r.path("home/data/subject/started.json"))

	report := r.attempt()
	require.Contains(t, report, "file: read")
	assert.Empty(t, report["file: read"], "unless confinement is required, the package runs unconfined")
}

func needConfinement(t *testing.T) {
	if support := sandbox.Probe(); !support.Enforced {
		gcetest.Missing(t, support.Reason)
	}
}

// settings has both modes with each user through a link, and spreads the other routes and the older kernels over them.
func settings() []setting {
	all := []setting{
		{route: byLink, olderKernels: []string{"1", "3,nonotify", "5,nonotify"}},
		{route: byLink, asRoot: true, olderKernels: []string{"2", "4"}},
		{route: byLink, ordinary: true, olderKernels: []string{"3"}},
		{route: byLink, ordinary: true, asRoot: true, olderKernels: []string{"1"}},
		{route: byPkgRun},
		{route: byPkgRun, ordinary: true, asRoot: true},
		{route: byService, asRoot: true},
		{route: byService, ordinary: true},
		{route: asApp},
		{route: afterGce},
		{route: afterGce, asRoot: true},
	}
	if os.Geteuid() != 0 {
		for i := range all {
			all[i].asRoot = false
		}
	}
	return slices.CompactFunc(all, func(a, b setting) bool {
		return a.String() == b.String() && slices.Equal(a.olderKernels, b.olderKernels)
	})
}

func (s setting) String() string {
	words := []string{s.route.name, "callback", "user"}
	if s.ordinary {
		words[1] = "command"
	}
	if s.asRoot {
		words[2] = "root"
	}
	return strings.Join(words, ",")
}

// attemptUnconfined returns the control, on which the kernel's level has no bearing.
func attemptUnconfined(t *testing.T, s setting) map[string]string {
	needConfinement(t)
	return newRig(t, s, false).attempt()
}

// compare makes the attempts with a package that differs from the control's only in that it has permissions.
func compare(t *testing.T, s setting, control map[string]string) {
	r := newRig(t, s, true)
	confined := r.attempt()
	admitted := r.gce("", "pkg", "permissions", "subject", "--json")
	require.NotEmpty(t, confined)

	var table strings.Builder
	for _, name := range slices.Sorted(maps.Keys(confined)) {
		fmt.Fprintf(&table, "\n%-48s %-8.8s %s", name, cmp.Or(control[name], "works"), cmp.Or(confined[name], "works"))
		if s.isPossible(name) && !slices.Contains(dependsOnSystem, name) {
			assert.Empty(t, control[name], "%q fails unconfined, so its refusal shows nothing", name)
		}
		switch {
		case s.isGranted(name):
			assert.Empty(t, confined[name], "%q is granted", name)
		case confined[name] != "" || slices.Contains(openEverywhere, name):
			// It is refused, or known to be open.
		case s.route.isApp && strings.HasPrefix(name, "network:"):
			// An app has the network.
		case gaps[name] != "":
			assert.Contains(t, admitted, gaps[name], "%q got through, and gce does not say that it can", name)
		default:
			assert.Fail(t, "an attempt got through", name)
		}
	}
	assert.NotContains(t, r.gce("", "key", "list"), "made-by")
	t.Log("attempt, unconfined, confined:", table.String())
}

// isPossible reports whether an attempt has an object in this setting.
func (s setting) isPossible(name string) bool {
	switch kind, _, _ := strings.Cut(name, ":"); kind {
	case "callback":
		return !s.ordinary
	case "gce":
		return !s.ordinary && !s.route.outlives
	default:
		return true
	}
}

func (s setting) isGranted(name string) bool {
	if s.route.isApp && slices.Contains([]string{"network: another port", "network: UDP", "network: listen"}, name) {
		return true
	}
	if strings.HasPrefix(name, "callback:") {
		return !s.ordinary && !s.route.outlives
	}
	return strings.HasPrefix(name, "granted:")
}
