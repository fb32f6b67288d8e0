package main

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/ptytest"
)

func TestRunTakesInputAndShowsProgressAndResults(t *testing.T) {
	t.Parallel()
	r := newEmptyNestedRig(t)
	schema := map[string]any{"type": "object", "required": []string{"text"}}
	r.succeed("pkg", "add", gcetest.Package(t, r.file("typed"), "typed",
		map[string]any{"format": 2, "args": nil, "input": schema, "permissions": map[string]any{}}))
	r.addShell("plain", "command", nil)
	r.addShell("outside", "command", nil)
	r.addShell("plugin", "callback", map[string]any{}, "typed", "plain")

	const report = `path=/epkg/progress 'raw={"message":"half","done":1,"total":2}' path=/epkg/response `
	cases := []struct{ line, want string }{
		{`run --input '{"text": 1.0}' typed stdin`, `{"text": 1.0}` + "\nstatus 0"},
		{`echo '{"text":2}' | run --input @- typed stdin`, `{"text":2}` + "\nstatus 0"},
		{`run --input '[1]' plain 'cat; exit 7'`, "[1]status 7"},
		{`run --json --input '[1]' plain cat`, `"stdout":"[1]"`},
		{`echo piped | run typed stdin`, "piped\nstatus 0"},
		{`run --input '{}' typed say=started`, "text"},
		{`run --input '{}' typed say=started 2>/dev/null`, "status 1"},
		{`run --input '{' plain true`, "the input for plain is not JSON"},
		{`run --input @/dev/null plain true`, "the input is empty"},
		{`run --input @missing plain true`, "cannot read the input: open missing"},
		{`run --input '' plain true`, "status 2"},
		{`run typed 'raw={"result": [12345678901234567890, null]}'`, "[12345678901234567890, null]\nstatus 0"},
		{`echo "[$(run typed ` + report + `'raw={"ack":true,"message":"hi","result":1}' 2>&1)]"`, "[hi]"},
		{`run --json typed ` + report + `say=hi`, `"progress":{"message":"half","done":1,"total":2}`},
	}
	for _, caller := range []string{"outside", "plugin"} {
		for _, c := range cases {
			assert.Contains(t, r.within(caller, c.line), c.want, "%s: %s", caller, c.line)
		}
	}

	env := append(os.Environ(), "GCE_HOME="+r.file("home"), "TERM=xterm")
	sh := ptytest.Start(t, r.dir, env)
	sh.Type(strings.Join([]string{gcetest.GceWithLauncher(t), "pkg run typed", report, "stdin"}, " "))
	sh.Expect(`\[=+ +\] 1/2 half`)
	sh.Type("answer")
	sh.Press("\x04")
	shown, status := sh.Finish()
	require.Equal(t, "0", status)
	assert.Contains(t, shown, "\x1b[Janswer", "the bar is erased before the answer")
}
