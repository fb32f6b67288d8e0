package browsertest

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"
)

// Click clicks with the mouse on the first visible element that matches a CSS
// selector and has the text in its own or in its label. It waits until there
// is one that nothing covers.
func (b *Browser) Click(selector, text string) {
	b.t.Helper()
	const find = `(() => {
		const target = [...document.querySelectorAll(%s)]
			.find(e => e.checkVisibility() && (e.textContent + e.ariaLabel).includes(%s));
		target?.scrollIntoView({block: "nearest"});
		const box = target?.getClientRects()[0];
		const point = box && [box.x + box.width / 2, box.y + box.height / 2];
		return point && target.contains(document.elementFromPoint(...point)) ? point : [];
	})()`
	var point []float64
	b.poll(func() bool {
		point = Eval[[]float64](b, fmt.Sprintf(find, Quote(selector), Quote(text)))
		return len(point) == 2
	}, "there is no %s with %q to click", selector, text)
	b.Do(chromedp.MouseClickXY(point[0], point[1]))
}

// Type replaces the text of the field that a CSS selector matches, and leaves the focus there.
func (b *Browser) Type(selector, text string) {
	b.t.Helper()
	b.Click(selector, "")
	b.Do(chromedp.Evaluate[chromedp.Void]("document.activeElement.select()"))
	call(b, input.InsertText, input.InsertTextParams{Text: text})
}

// Press presses keys, such as kb.Enter, wherever the focus is.
func (b *Browser) Press(keys ...string) {
	b.t.Helper()
	b.Do(chromedp.KeyEvent(strings.Join(keys, "")))
}

// See waits until a visible element that matches a CSS selector has the text in its own.
func (b *Browser) See(selector, text string) {
	b.t.Helper()
	const isVisible = "[...document.querySelectorAll(%s)].some(e => e.checkVisibility() && e.textContent.includes(%s))"
	b.WaitFor(fmt.Sprintf(isVisible, Quote(selector), Quote(text)))
}

// Count returns how many elements match a CSS selector now.
func (b *Browser) Count(selector string) int {
	b.t.Helper()
	return Eval[int](b, fmt.Sprintf("document.querySelectorAll(%s).length", Quote(selector)))
}

// Return brings the tab to the front again, after it has opened another. A hidden tab draws nothing.
func (b *Browser) Return() {
	b.t.Helper()
	call(b, page.BringToFront, cdp.Empty{})
}

// Quote returns a text as a JavaScript string.
func Quote(text string) string {
	quoted, _ := json.Marshal(text) // any string can be encoded
	return string(quoted)
}

// poll waits until condition reports true, or else fails with what the page shows.
func (b *Browser) poll(condition func() bool, format string, args ...any) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, stepTimeout)
	defer cancel()
	for !condition() {
		if ctx.Err() != nil {
			shown := Eval[string](b, "document.body.innerText")
			require.Failf(b.t, fmt.Sprintf(format, args...), "the page shows:\n%.3000s", shown)
		}
		time.Sleep(20 * time.Millisecond)
	}
}
