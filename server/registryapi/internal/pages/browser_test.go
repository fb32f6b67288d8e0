package pages

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/browsertest"
)

func TestEveryPageSuitsEveryScreen(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	url := f.serve()
	b := browsertest.Start(t)
	check := func(name, target string, status int, heading string) {
		t.Helper()
		assert.Equal(t, status, b.Open(url+target), name)
		assert.Contains(t, b.Text("h1"), heading)
		b.CheckScreens("registry-" + name)
	}
	check("empty", "/packages", http.StatusOK, "No packages yet")

	f.publishWordcount()
	for name, desc := range map[string]string{
		"changelog": "Drafts release notes from the commits since the last tag",
		"fmt-core":  "Tables and colours for other packages",
		"linkcheck": "Finds the broken links in a folder of Markdown files",
		"palette":   "Colour themes",
		"spell":     "Checks the spelling of comments and strings, with a word list for each project",
	} {
		f.publish(name, "2.1.0", fields{"desc": desc, "category": []string{"text"}})
	}
	check("list", "/packages", http.StatusOK, "Packages")
	check("package", "/packages/wordcount", http.StatusOK, "wordcount 1.10.0")
	check("yanked", "/packages/wordcount?version=1.9.0", http.StatusOK, "wordcount 1.9.0")
	f.publish("notes", "1.0.0", fields{"format": 2, "permissions": fields{"write": []string{"{CWD}"}, "sockets": true}})
	check("confined", "/packages/notes", http.StatusOK, "notes 1.0.0")
	check("no-match", "/packages?q=zebra", http.StatusOK, "Nothing matches “zebra”")
	check("not-found", "/packages/wordcuont", http.StatusNotFound, "No package is named wordcuont")

	hostile := f.publishHostile()
	check("hostile-search", "/packages?q="+hostile, http.StatusOK, hostile)
	check("hostile", "/packages/"+hostile, http.StatusOK, hostile)
	assert.Contains(t, b.Text(".heading p"), markup)

	require.NoError(t, f.store.Close())
	check("unavailable", "/packages", http.StatusServiceUnavailable, "unavailable")
}

func TestBrowsing(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.publishWordcount()
	for i := range pageSize + 2 {
		f.publish(fmt.Sprintf("tool-%02d", i), "1.0.0", nil)
	}
	url := f.serve()
	b := browsertest.Start(t)
	press := func(key string) chromedp.Action[chromedp.Void] { return chromedp.KeyEvent(key) }
	names := func() []string {
		return browsertest.Eval[[]string](b, `[...document.querySelectorAll(".packages h2 a")].map(a => a.textContent)`)
	}

	// The colours follow the reader's scheme.
	b.Open(url + "/packages/wordcount")
	const background = "getComputedStyle(document.body).backgroundColor"
	light := browsertest.Eval[string](b, background)
	b.SetScreen(browsertest.DesktopDark)
	assert.NotEqual(t, light, browsertest.Eval[string](b, background))

	// What the button copies can be pasted.
	b.Do(chromedp.Click(chromedp.CSS("#install button")))
	b.WaitFor(`document.querySelector("#install button").textContent === "Copied"`)
	b.Do(chromedp.Focus(chromedp.CSS("input")), chromedp.KeyEvent("v", chromedp.KeyModifiers(chromedp.ModifierCtrl)))
	b.WaitFor(`document.querySelector("input").value === "gce pkg install wordcount"`)

	// Paging keeps the search, and needs no script.
	b.DisableScripts()
	b.Open(url + "/packages?q=tool-")
	assert.Len(t, names(), pageSize)
	b.Follow(chromedp.Click(chromedp.CSS("[rel=next]")))
	assert.Equal(t, []string{"tool-30", "tool-31"}, names()[:2])
	assert.Contains(t, b.Text("h1"), "“tool-”")
	assert.Equal(t, "First page", b.Text(".paging"))

	// The keyboard alone leads from the list to a package: past the skip link
	// and the brand to the search box, then by the skip link to the first result.
	b.Open(url + "/packages")
	b.Follow(press(kb.Tab), press(kb.Tab), press(kb.Tab), press("sentences"), press(kb.Enter))
	assert.Equal(t, []string{"wordcount"}, names())
	b.Do(press(kb.Tab), press(kb.Enter))
	b.WaitFor(`location.hash === "#content"`)
	b.Follow(press(kb.Tab), press(kb.Enter))
	assert.Equal(t, "wordcount 1.10.0", b.Text("h1"))
	assert.True(t, browsertest.Eval[bool](b, `document.querySelector("#install button").hidden`))
}
