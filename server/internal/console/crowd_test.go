package console_test

import (
	"fmt"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"

	"github.com/gce-pkg/gce/internal/browsertest"
	"github.com/gce-pkg/gce/registry/install"
)

// crowd asserts on how much work is done, which holds on a busy machine, and only logs how long it takes.
func crowd(v *visit) {
	const packages, flood = 1000, 3000
	var all install.Request
	for i := range packages {
		all.Add = append(all.Add, install.Want{Folder: v.folder(fmt.Sprintf("tool-%04d", i), "1.0.0", nil)})
	}
	v.service.Change(all)
	v.logIn(v.service.Key)
	v.See(".total", "1,000")
	assert.Equal(v.t, packages, v.Count(".installed li"))

	v.script(`window.touched = 0; new MutationObserver(changes => touched += changes.length)
		.observe(document.querySelector(".installed"), {subtree: true, childList: true, attributes: true, characterData: true})`)
	v.service.AddFolder(v.folder("tool-0500a", "1.0.0", nil))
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
	burst := func(method string, records int) {
		const batch = 100
		calls := make([]object, batch)
		for i := range calls {
			calls[i] = object{"jsonrpc": "2.0", "id": i, "method": method}
		}
		for range records / batch {
			v.service.Do("POST", "/jrpc", v.service.Key, calls)
		}
	}
	burst("supervisor_unlock", flood)
	v.call(v.service.Key, "supervisor_lock", nil)
	v.See(".log li:last-child", "has locked")
	assert.Equal(v.t, 1000, v.Count(".log li"))
	assert.Equal(v.t, "supervisor", v.value("document.activeElement.value"), "the focus has stayed")
	v.WaitFor(`(log => log.scrollHeight - log.scrollTop - log.clientHeight < 8)(document.querySelector(".log"))`)

	// A reader who scrolls up keeps the lines, however many more come.
	v.script(`document.querySelector(".log").scrollTop = 0`)
	v.See(".log-foot", "Paused")
	burst("supervisor_unlock", 1000)
	v.WaitFor(`!document.querySelector(".maintenance")`)
	v.See(".log li:last-child", "has locked")
	v.Click("button", "Follow")
	v.See(".log li:last-child", "has unlocked")
	v.t.Logf("the longest frame took %.0f ms (0 for under 50)", browsertest.Eval[float64](v.Browser, "longest"))
}
