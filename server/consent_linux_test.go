package server_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
	"github.com/gce-pkg/gce/internal/testsupport/ptytest"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/server"
	"github.com/gce-pkg/gce/server/internal/servertest"
	"github.com/gce-pkg/gce/server/registryapi"
)

// A consentRig is a home whose registry has the package "tool". All of that package's code makes the file mark.
type consentRig struct {
	*servertest.Service
	t      *testing.T
	repo   *gittest.Repo
	author *global.Client
	mark   string
	marker string // the address that makes it, since a confined set-up cannot
}

// The console's part is in its own test, since it needs a browser. It is a client with ask=consent.
func TestWithoutConsentNoCodeOfAPackageRuns(t *testing.T) {
	t.Parallel()
	r := newConsentRig(t)
	r.publish("1.0.0")

	r.refusesOnCommandLine("pkg", "install", "tool")
	r.refusesOnCommandLine("pkg", "install", "tool", "--yes", "--accept", "permissions")
	r.refusesOnCommandLine("pkg", "install", r.repo.URL, "--json")
	r.refusesOnCommandLine("pkg", "add", gcetest.Package(t, t.TempDir(), "mine", map[string]any{"dependencies": map[string]string{"tool": "^1"}}))
	r.refused("a dry run", r.succeeds("pkg", "install", "tool", "--dry-run", "--accept", "setup"), r.marker)
	output, _ := r.gce("pkg", "install", "tool", "--accept", "all")
	r.refused("a wrong word", output, `--accept takes setup, permissions or signers, not "all"`)
	r.refused("Enter on a terminal", r.onTerminal("pkg install tool --yes", ""), "you have not agreed")
	r.refusesInService("install=tool", "1.0.0")
	r.refusesChange(`{"install": ["tool@^1"], "accept": ["permissions", "signers"]}`)
	r.refusesChange(`{"install": ["` + r.repo.URL + `"]}`)
	r.refused("a dry run over HTTP", r.change(http.StatusOK, `{"install": ["tool"], "accept": ["setup"], "dryRun": true}`), r.marker)
	_, err := install.Run(t.Context(), r.Registry, install.Request{Add: []install.Spec{{Name: "tool"}}}, install.Unattended{})
	require.ErrorIs(t, err, install.ErrNoConsent)
	r.refused("the library", err.Error(), "needs your consent")

	r.ran("a yes on a terminal", r.onTerminal("pkg install tool --yes", "y"))
	lockFile := filepath.Join(t.TempDir(), "gce.lock")
	require.NoError(t, os.WriteFile(lockFile, []byte(r.succeeds("pkg", "export")), 0o600))
	r.succeeds("pkg", "remove", "tool")
	r.ran("accept over HTTP", r.change(http.StatusOK, `{"install": ["tool"], "accept": ["setup"]}`))
	r.change(http.StatusOK, `{"remove": ["tool"]}`)
	r.refusesOnCommandLine("pkg", "import", lockFile, "--yes")
	r.ran("import", r.succeeds("pkg", "import", lockFile, "--accept", "setup"))

	r.publish("2.0.0")
	r.refusesOnCommandLine("pkg", "update", "--yes")
	r.refusesInService("update=tool", "2.0.0")
	r.refusesChange(`{"update": ["tool"]}`)
	r.ran("a Yes in the package API", r.update("update=tool&ask=consent", "Yes"))

	// A home that has lost its database has lost the record of consent too.
	copied := home.Dir(filepath.Join(t.TempDir(), "copy"))
	require.NoError(t, os.CopyFS(copied.Packages(), os.DirFS(r.Home.Packages())))
	r = &consentRig{Service: &servertest.Service{Home: copied}, t: t, mark: r.mark}
	r.refusesOnCommandLine("pkg", "verify", "--repair", "--yes")
	assert.Contains(t, r.succeeds("pkg", "verify", "--repair", "--accept", "setup"), "tool 2.0.0 is recorded again")
}

func newConsentRig(t *testing.T) *consentRig {
	r := &consentRig{Service: servertest.Start(t, server.Options{}), t: t, mark: filepath.Join(t.TempDir(), "ran")}
	gcetest.Need(t, "curl")
	marker := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		assert.NoError(t, os.WriteFile(r.mark, nil, 0o600))
	}))
	t.Cleanup(marker.Close)
	r.marker = marker.URL
	status, _ := r.Do(http.MethodPost, "/init", r.Key, map[string]string{"plugins": "packages", "cache": "cache"})
	require.Equal(t, http.StatusOK, status)

	store, err := global.Open(t.Context(), filepath.Join(t.TempDir(), "registry.db"))
	require.NoError(t, err)
	t.Cleanup(func() { store.Close() })
	api := httptest.NewServer(registryapi.New(store, registryapi.Options{}))
	t.Cleanup(api.Close)
	token, err := store.AddToken(t.Context(), "acme")
	require.NoError(t, err)
	r.author, err = global.NewClient(api.URL, token)
	require.NoError(t, err)
	r.succeeds("registry", "add", "main", api.URL)
	r.repo = gittest.New(t).Repo(t, "tool")
	return r
}

// publish gives each version a set-up of its own.
func (r *consentRig) publish(version string) {
	header, err := json.Marshal(map[string]any{
		"format": 2, "author": "Acme", "name": "tool", "version": version, "repo": r.repo.URL, "desc": "Leaves a mark",
		"cmd": "sh", "cmd1": "run.sh", "setup": [][]string{{"curl", "-s", "--noproxy", "127.0.0.1", r.marker + "/" + version}},
	})
	require.NoError(r.t, err)
	commit := r.repo.Commit(r.t, map[string]string{headerfile.FileName: string(header), "run.sh": "touch '" + r.mark + "'\n"})
	_, err = r.author.Publish(r.t.Context(), global.Release{Headerfile: header, Commit: commit})
	require.NoError(r.t, err)
}

func (r *consentRig) refused(how, output, want string) {
	r.t.Helper()
	assert.Contains(r.t, output, want, how)
	require.NoFileExists(r.t, r.mark, how)
}

// ran shows that the mark does appear once there is consent, and clears it.
func (r *consentRig) ran(how, output string) {
	r.t.Helper()
	require.NoError(r.t, os.Remove(r.mark), "%s: %s", how, output)
}

func (r *consentRig) environment() []string {
	return append(os.Environ(), "GCE_HOME="+string(r.Home), "GCE_REGISTRY=")
}

func (r *consentRig) gce(args ...string) (string, error) {
	cmd := exec.CommandContext(r.t.Context(), gcetest.Gce(r.t), args...)
	cmd.Env = r.environment()
	output, err := cmd.CombinedOutput()
	return string(output), err
}

func (r *consentRig) succeeds(args ...string) string {
	r.t.Helper()
	output, err := r.gce(args...)
	require.NoError(r.t, err, output)
	return output
}

func (r *consentRig) refusesOnCommandLine(args ...string) {
	r.t.Helper()
	output, err := r.gce(args...)
	require.Error(r.t, err, output)
	r.refused(strings.Join(args, " "), output, "add `--accept setup`")
}

func (r *consentRig) onTerminal(args, answer string) string {
	sh := ptytest.Start(r.t, r.t.TempDir(), r.environment())
	sh.Type(gcetest.Gce(r.t) + " " + args)
	sh.Expect(`(?s)has a set-up to run.*curl.*logins.*later versions.*Run the set-up of tool\? \[y/N\]`)
	sh.Type(answer)
	shown, _ := sh.Finish()
	return shown
}

func (r *consentRig) refusesInService(query, version string) {
	r.t.Helper()
	r.refused("a client that agrees to every prompt", r.update(query, "Yes"), "/error/consent-required")
	r.refused("a client whose user declines", r.update(query+"&ask=consent", "No"), "/error/consent-required")
	r.refused("the lock API", r.installAsJob(version), "needs your consent")
}

func (r *consentRig) change(wantStatus int, body string) string {
	r.t.Helper()
	status, reply := r.Do(http.MethodPost, "/epkg/changes", r.Key, body)
	require.Equal(r.t, wantStatus, status, string(reply))
	return string(reply)
}

func (r *consentRig) refusesChange(body string) {
	r.t.Helper()
	r.refused(body, r.change(http.StatusForbidden, body), `"consent":{"what":"setup","package":"tool"`)
}

// update answers Yes to all but a consent, and returns the last frame.
func (r *consentRig) update(query, consent string) string {
	socket := r.Dial("/update?k=" + r.Key + "&" + query)
	for {
		data := socket.Next()
		frame := servertest.Decode[struct {
			Type      string `json:"$type"`
			Responses map[string]any
		}](r.t, data)
		switch {
		case frame.Type == "/prompt/confirmation/update/consent":
			socket.Send(frame.Responses[consent])
		case frame.Responses != nil:
			socket.Send(frame.Responses["Yes"])
		case !strings.HasPrefix(frame.Type, "/progress/"):
			return string(data)
		}
	}
}

// installAsJob returns the job's last event.
func (r *consentRig) installAsJob(version string) string {
	socket := r.Dial("/jsonrpc?k=" + r.Key)
	socket.Send(`{"jsonrpc": "2.0", "id": 1, "method": "register", "params": {"event": "operationStatus"}}`)
	socket.Next()
	_, failure := r.Call("/jsonrpc", r.Key, "install", map[string]string{"type": "t", "id": "tool", "version": version})
	require.Nil(r.t, failure)
	for {
		if event := string(socket.Next()); !strings.Contains(event, `"Progress"`) {
			return event
		}
	}
}
