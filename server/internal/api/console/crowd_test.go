package console_test

import (
	"fmt"
	"net/http"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"

	"github.com/gce-pkg/gce/internal/testsupport/browsertest"
	"github.com/gce-pkg/gce/registry/install"
)

// crowd asserts on how much work is done, which holds on a busy machine, and only logs how long it takes.
func crowd(v *visit) {
	const packages, flood = 1000, 1200
	var all install.Request
	for i := range packages {
		all.Add = append(all.Add, install.Spec{Folder: v.folder(fmt.Sprintf("tool-%04d", i), "1.0.0")})
	}
	v.service.Change(all)
	v.logIn(v.service.Key)
	v.See(".total", "1,000")
	assert.Equal(v.t, packages, v.Count(".installed li"))

	v.script(`window.touched = 0; new MutationObserver(changes => touched += changes.length)
		.observe(document.querySelector(".installed"), {subtree: true, childList: true, attributes: true, characterData: true})`)
	v.service.AddFolder(v.folder("tool-0500a", "1.0.0"))
	v.See(".total", "1,001")
	assert.Equal(v.t, "1", v.value("touched"), "one new package changes one row")

	v.script(`window.longest = 0; new PerformanceObserver(list => longest = Math.max(longest, ...list.getEntries().map(e => e.duration)))
		.observe({type: "long-animation-frame"})`)
	v.Type("[type=search]", "tool-0777")
	v.Press(kb.Enter)
	v.See(".manual", "tool-0777")
	assert.Equal(v.t, 1, v.Count(".installed li"))

	v.Click("nav a", "Log")
	v.Type(".heading input", "supervisor")
	// Each unlock leaves a record, whether there is a lock or not.
	burst := func(records int) {
		const batch = 100
		calls := make([]object, batch)
		for i := range calls {
			calls[i] = object{"jsonrpc": "2.0", "id": i, "method": "supervisor_unlock"}
		}
		for range records / batch {
			v.service.Do(http.MethodPost, "/jrpc", v.service.Key, calls)
		}
	}
	burst(flood)
	v.call(v.service.Key, "supervisor_lock", nil)
	v.See(".log li:last-child", "has locked")
	v.See(".log-foot", "1,000 records")
	assert.Equal(v.t, 100, v.Count(".log li"))
	assert.Equal(v.t, "supervisor", v.value("document.activeElement.value"), "the focus has stayed")
	v.WaitFor(`(log => log.scrollHeight - log.scrollTop - log.clientHeight < 8)(document.querySelector(".log"))`)

	// A reader who scrolls up keeps the lines, however many more come.
	v.script(`const log = document.querySelector(".log"); log.scrollTop = 0; window.read = log.firstChild; window.readAt = read.offsetTop - log.offsetTop`)
	v.See(".log-foot", "Paused")
	assert.Equal(v.t, 1000, v.Count(".log li"))
	moved := `(log => read.offsetTop - log.offsetTop - log.scrollTop - readAt)(read.parentNode)`
	assert.InDelta(v.t, 0, browsertest.Eval[float64](v.Browser, moved), 2, "the line being read has stayed in place")
	burst(1000)
	v.WaitFor(`!document.querySelector(".maintenance")`)
	v.See(".log li:last-child", "has locked")
	v.Click("button", "Follow")
	v.See(".log li:last-child", "has unlocked")
	v.t.Logf("the longest frame took %.0f ms (0 for under 50)", browsertest.Eval[float64](v.Browser, "longest"))
}
