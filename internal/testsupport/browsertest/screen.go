package browsertest

import (
	"os"
	"path/filepath"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A Screen is what a page is seen on.
type Screen struct {
	Name          string
	Width, Height int64 // in CSS pixels
	Mobile, Dark  bool
}

// The screens that every page should suit.
var (
	Desktop     = Screen{Name: "desktop", Width: 1280, Height: 800}
	DesktopDark = Screen{Name: "desktop-dark", Width: 1280, Height: 800, Dark: true}
	Phone       = Screen{Name: "phone", Width: 360, Height: 740, Mobile: true}
	PhoneDark   = Screen{Name: "phone-dark", Width: 360, Height: 740, Mobile: true, Dark: true}
)

// SetScreen sets the viewport and the preferred colour scheme.
func (b *Browser) SetScreen(s Screen) {
	b.t.Helper()
	var options []chromedp.EmulateViewportOption
	if s.Mobile {
		options = append(options, chromedp.EmulateMobile)
	}
	b.Do(chromedp.EmulateViewport(s.Width, s.Height, options...))
	scheme := "light"
	if s.Dark {
		scheme = "dark"
	}
	call(b, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	})
}

// Screenshot saves the whole page as NAME.png, if GCE_SCREENSHOTS names a folder.
func (b *Browser) Screenshot(name string) {
	b.t.Helper()
	dir := os.Getenv("GCE_SCREENSHOTS")
	if dir == "" {
		return
	}
	const lossless = 100
	image := Run(b, chromedp.FullScreenshot(lossless))
	require.NoError(b.t, os.MkdirAll(dir, 0o750))
	require.NoError(b.t, os.WriteFile(filepath.Join(dir, name+".png"), image, 0o600))
}

// CheckScreens shows the open page on each of the four screens. It fails the
// test where the page is too wide, takes a Screenshot named NAME-SCREEN, and
// ends on the Desktop.
func (b *Browser) CheckScreens(name string) {
	b.t.Helper()
	for _, s := range []Screen{Phone, PhoneDark, DesktopDark, Desktop} {
		b.SetScreen(s)
		width := Eval[int64](b, "document.documentElement.scrollWidth")
		assert.LessOrEqual(b.t, width, s.Width, "%s is too wide for the screen %s", name, s.Name)
		b.Screenshot(name + "-" + s.Name)
	}
}
