// Package browsertest drives a real Chromium from a test.
//
// A console error, an uncaught exception, a failed request or a breach of the
// page's Content Security Policy fails the test. The browser reaches loopback
// addresses only. If GCE_SCREENSHOTS names a folder, screenshots are saved there.
package browsertest

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// stepTimeout bounds each step. It is long, since only a broken page should use it up.
const stepTimeout = 2 * time.Minute

// needlessFeatures are Chromium's names, and it ignores those that it does not know.
var needlessFeatures = []string{
	// chromedp's own choice, which this list replaces
	"Translate", "BlinkGenPropertyTrees",
	// parts of the window that are web pages themselves
	"WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "WebUIOmniboxFullPopup",
	"InitialWebUI", "WebUIReloadButton", "PreloadTopChromeWebUI",
	// processes and frames that are made ahead, kept for later, or made anew for each page
	"SpareRendererForSitePerProcess", "BackForwardCache", "RenderDocument",
}

// A Browser is one tab of a Chromium. Its methods fail the test that started it.
type Browser struct {
	t       testing.TB
	ctx     context.Context
	console console
}

// Start opens a Browser with a Desktop screen, which lasts until the test ends.
func Start(t testing.TB) *Browser {
	t.Helper()
	program := gcetest.Need(t, "chromium")
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(program),
		chromedp.StartTimeout(stepTimeout),
		chromedp.DisableGPU,
		chromedp.NoSandbox, // containers seldom allow it, and the only pages are the test's own
		chromedp.Flag("disable-component-update", true),
		// Starting processes and drawing what no test looks at would take more than half of the time.
		// Pages that share a process are still kept apart by their origins.
		chromedp.Flag("disable-features", strings.Join(needlessFeatures, ",")),
		chromedp.Flag("enable-features", "NetworkServiceInProcess2"),
		chromedp.Flag("disable-site-isolation-trials", true),
		chromedp.Flag("renderer-process-limit", "1"),
		chromedp.Flag("force-prefers-reduced-motion", true),
		chromedp.Flag("no-proxy-server", true),
		// Whatever else Chromium wants to fetch in the background finds no address.
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"),
	)
	// The test's own context ends before its clean-up, which still needs the browser.
	allocator, release := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	t.Cleanup(release)
	return openTab(allocator, t)
}

// NewTab opens another tab of the same Chromium, which is much quicker than
// starting one. It lasts until t ends, and its errors are t's. It hides the
// other tabs, which draw nothing meanwhile.
func (b *Browser) NewTab(t testing.TB) *Browser {
	t.Helper()
	return openTab(b.ctx, t, chromedp.WithNewWindow(false))
}

func openTab(parent context.Context, t testing.TB, options ...chromedp.ContextOption) *Browser {
	t.Helper()
	b := &Browser{t: t}
	options = append(options, chromedp.WithListener(b.console.record))
	ctx, closeTab := chromedp.NewContext(parent, options...)
	t.Cleanup(closeTab)
	b.ctx = ctx
	require.NoError(t, chromedp.Do(ctx), "cannot open a tab of Chromium")
	t.Cleanup(b.close)
	b.SetScreen(Desktop)
	return b
}

func (b *Browser) close() {
	ctx, cancel := context.WithTimeout(b.ctx, stepTimeout)
	defer cancel()
	// Events come in order, so all that the page has said so far precedes this answer.
	if _, err := chromedp.Run(ctx, chromedp.Evaluate[chromedp.Void]("0")); err != nil {
		b.t.Errorf("the browser has stopped answering: %v", err)
	}
	for _, text := range b.console.unexpected() {
		b.t.Errorf("in the browser: %s", text)
	}
	if err := chromedp.Cancel(ctx); err != nil {
		b.t.Logf("the browser did not close by itself: %v", err)
	}
}

// Run performs an action, and returns its result.
func Run[T any](b *Browser, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, stepTimeout)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	require.NoError(b.t, err)
	return result
}

// Eval returns the value of a JavaScript expression, awaited if it is a promise.
func Eval[T any](b *Browser, expression string) T {
	b.t.Helper()
	return Run(b, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
}

// Do performs steps that stay on the page.
func (b *Browser) Do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	Run(b, chromedp.Steps(steps...))
}

// Open loads a page, and returns its HTTP status.
func (b *Browser) Open(url string) int {
	b.t.Helper()
	return b.Follow(chromedp.Navigate(url))
}

// Follow performs steps that lead to another page, such as a click on a link,
// and returns its HTTP status once it has loaded. That status is the caller's
// to judge, and does not count as a failed request.
func (b *Browser) Follow(steps ...chromedp.Action[chromedp.Void]) int {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, stepTimeout)
	defer cancel()
	response, err := chromedp.RunResponse(ctx, steps...)
	require.NoError(b.t, err)
	b.ExpectFailedRequest(response.URL)
	return int(response.Status)
}

// ExpectFailedRequest lets requests for url fail without failing the test.
func (b *Browser) ExpectFailedRequest(url string) { b.console.expect(url) }

// Text returns the visible text of the first element that a CSS selector
// matches, waiting for one to appear.
func (b *Browser) Text(selector string) string {
	b.t.Helper()
	return Run(b, chromedp.Text(chromedp.CSS(selector)))
}

// WaitFor waits until a JavaScript expression is true.
func (b *Browser) WaitFor(expression string) {
	b.t.Helper()
	b.poll(func() bool { return Eval[bool](b, "Boolean("+expression+")") }, "still false: %s", expression)
}

// DisableScripts keeps the pages opened from now on from running their scripts. Eval still works.
func (b *Browser) DisableScripts() {
	b.t.Helper()
	call(b, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
}

// call sends a command of the DevTools protocol for which chromedp has no action.
func call[P, R any](b *Browser, command cdp.Command[P, R], params P) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, stepTimeout)
	defer cancel()
	_, err := chromedp.Call(ctx, command, params)
	require.NoError(b.t, err)
}
