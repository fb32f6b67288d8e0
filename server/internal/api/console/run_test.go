package console_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"sync/atomic"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"

	"github.com/gce-pkg/gce/internal/testsupport/browsertest"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

func eachKindOfResponse(v *visit) {
	dir := v.service.AddPuppet("wordcount", object{"desc": "Counts the words, lines and characters of files"})
	v.write(dir, "Manfile", "wordcount FILE...\n\nCounts the words of each file.\n\n  --top N   also lists the N commonest\n")
	v.logIn(v.service.Key)
	v.See(".empty", "Choose a package")
	v.CheckScreens("packages")
	v.choose("wordcount")
	v.See(".manual", "also lists the N commonest")

	v.run(`out=reading "say=1,204 words"`, "completed")
	assert.Equal(v.t, "1,204 words", v.Text(".run .message"))
	v.Click(".run button", "Output")
	v.See(".run .output", "reading")
	v.Click(".run [aria-expanded=true]", "Output")
	v.WaitFor(`!document.querySelector(".output")`)

	v.run(v.answer(uitext("green", "All files are within the limit")), "completed")
	assert.Equal(v.t, "All files are within the limit", v.Text(".run .uitext"))
	assert.Equal(v.t, "rgb(0, 128, 0)", v.value(`getComputedStyle(document.querySelector(".uitext")).color`))

	v.run(`'raw={"ack": false, "hasData": false, "message": "notes.md is empty"}'`, "failed")
	assert.Equal(v.t, "notes.md is empty", v.Text(".run .cause"))

	v.run(`"err=cannot open draft.md" exit=3`, "failed")
	v.See(".run:first-child .cause", "3")
	v.See(".run:first-child .output", "cannot open draft.md")

	v.run("out=silent", "completed")
	v.See(".run:first-child", "Finished.")
	v.See(".run:first-child .output", "silent")

	v.run(v.answer(iframe("http://localhost:99999/", false)), "completed")
	v.See(".run:first-child .cause", "A browser cannot open")

	page := v.servePage(`<body style="font-family: sans-serif"><h1>Report</h1><script>parent.postMessage("loaded", "*")</script>`)
	v.script(`window.heard = []; addEventListener("message", ({data}) => heard.push(data))`)
	v.run(v.answer(iframe(page, false)), "completed")
	v.WaitFor(`heard.length > 0`)

	// The answer may come while the key press still allows a new tab, or later. The link serves for both.
	var told atomic.Value
	tab := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/tell" {
			told.Store(r.URL.RawQuery)
		}
		_, _ = io.WriteString(w, `<!doctype html><script>fetch("/tell?" + [String(opener), document.referrer]).then(() => close())</script>`)
	}))
	defer tab.Close()
	v.Type("[name=args]", v.answer(iframe(tab.URL, true)))
	v.Press(kb.Enter)
	servertest.Eventually(v.t, "the run has its link", func() bool {
		v.Return()
		return v.Count(".run:first-child .answer > .address a") == 1
	})
	if told.Load() == nil {
		v.Click(".run a", "Open the page")
	}
	servertest.Eventually(v.t, "the tab has opened", func() bool { return told.Load() != nil })
	assert.Equal(v.t, "null,", told.Load(), "its opener and referrer")
	v.Return()
	assert.Equal(v.t, 1, v.Count("iframe"))
	assert.Equal(v.t, "loaded", v.value("heard"), "the frame was not loaded again for a run above it")
	v.CheckScreens("runs")
}

func waitingAndOpenProcesses(v *visit) {
	v.service.AddPuppet("preview", object{"desc": "Serves a folder of Markdown as a site"})
	v.logIn(v.service.Key)
	v.choose("preview")

	v.run("sleep", "running")
	v.See("[role=timer]", "s left")
	v.WaitFor(`document.querySelector(".run progress").value < 60`)
	v.CheckScreens("run-waiting")
	v.Click(".run button", "Cancel")
	v.See(".run[data-status=terminated]", "Ended")

	v.Click("summary", "Options")
	v.Type("[name=timeout]", "0.2")
	v.run("sleep", "terminated")
	v.Type("[name=timeout]", "60")

	v.run("out=listening open sleep", "completed")
	v.See(".run footer", "Its processes go on")
	v.call(v.service.Key, "run", object{"i": "preview", "a": "sleep"})
	v.See(".run", "Started elsewhere")
	v.CheckScreens("run-open")

	v.Click("nav a", "Processes")
	v.See("nav .count", "2")
	v.Click(".processes button", "Output")
	v.See(".processes .output", "listening")
	v.CheckScreens("processes")
	v.Click(".processes button", "Stop")
	v.See("nav .count", "1")
	v.Click(".processes button", "Stop")
	v.See(".empty", "Nothing is running")
	assert.JSONEq(v.t, "[]", v.get("/epkg/processes"))

	v.Click("nav a", "Log")
	v.See(".log", "preview")
	v.CheckScreens("log")
}

func apps(v *visit) {
	for name, words := range map[string][]string{"indexer": nil, "mailer": {"fail-init"}, "thumbnails": nil} {
		v.service.AddFolder(gcetest.AppPackage(v.t, filepath.Join(v.t.TempDir(), name), name, words...))
	}
	data := v.service.Home.Data("indexer")
	gcetest.TellApp(v.t, data, "stall")
	v.logIn(v.service.Key)
	v.Click("nav a", "Apps")
	v.Click("[role=switch]", "indexer")
	v.See(".apps .meter", "Initializing, 40%")
	v.Click("[role=switch]", "mailer")
	v.See(".apps .state", "Failed")
	v.See(".apps .stop", "")
	v.CheckScreens("apps")

	gcetest.TellApp(v.t, data)
	v.See(".apps .state", "Enabled")

	// A stopped app is still wished for, though its switch is off.
	v.Click("nav a", "Processes")
	v.Click(".processes button", "Stop indexer")
	v.Click("nav a", "Apps")
	v.See(".apps li:first-child .notice", "starts again with the service")
	v.CheckScreens("app-stopped")
	v.Click(".apps li:first-child .notice button", "Disable")
	v.See(".apps li:first-child .state", "Disabled")

	v.Click("[role=switch]", "indexer")
	v.Click(".apps a", "indexer")
	v.See(".detail .facts", "Enabled")
	v.CheckScreens("package-app")
	v.Click("[role=switch][aria-checked=true]", "indexer")
	v.See(".detail .facts", "Disabled")
	assert.Contains(v.t, gcetest.AppCalls(v.t, data), "PUT /enabled?enabled=0")
}

func arguments(v *visit) {
	v.service.AddPuppet("echo", nil)
	v.logIn(v.service.Key)
	v.choose("echo")
	for line, want := range map[string][]string{
		`one   "two words" 'it"s'`:    {"one", "two words", `it"s`},
		`"" --name="a b"c "\"\\"`:     {"", "--name=a bc", `"\`},
		`C:\notes\a.md $HOME *.md ;|`: {`C:\notes\a.md`, "$HOME", "*.md", ";|"},
	} {
		v.run("args "+line, "completed")
		assert.Equal(v.t, want, servertest.Decode[[]string](v.t, []byte(v.Text(".run .message"))))
		assert.Equal(v.t, 1+len(want), v.Count(".words li"))
	}
	v.Type("[name=args]", `args "open`)
	v.Press(kb.Enter)
	v.See(".words", `The quote " is still open`)
	assert.Equal(v.t, 3, v.Count(".run"))
}

func keyboardAlone(v *visit) {
	v.service.AddFolder(v.folder("alpha", "1.0.0"))
	v.service.AddPuppet("beta", nil)
	v.logIn(v.service.Key)
	tabTo := func(selector string) {
		v.t.Helper()
		v.See(selector, "")
		for presses := 0; v.value("document.activeElement.matches("+browsertest.Quote(selector)+")") != "true" && assert.Less(v.t, presses, 20, selector); presses++ {
			v.Press(kb.Tab)
		}
	}

	tabTo(".installed a")
	v.Press(kb.ArrowDown, kb.Enter)
	v.WaitFor(`document.activeElement.querySelector(".title")?.textContent.includes("beta")`)
	tabTo("[name=args]")
	v.Press("sleep", kb.Enter)
	tabTo(".run button")
	v.Press(kb.Enter)
	v.See(".unseen[role=status]", "beta has")
	v.See(".run", "Ended")
	v.WaitFor(`document.activeElement.closest(".run")`)
	tabTo(".run button:last-child")
	v.Press(kb.Enter)
	v.WaitFor(`!document.querySelector(".run") && document.activeElement.closest(".detail")`)

	unnamed := browsertest.Eval[[]string](v.Browser, `[...document.querySelectorAll("a, button, input, select")]
		.filter(e => !e.textContent && !e.ariaLabel && !e.labels?.length).map(e => e.outerHTML)`)
	assert.Empty(v.t, unnamed)
}
