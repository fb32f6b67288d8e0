package console_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"

	"github.com/stretchr/testify/assert"

	"github.com/gce-pkg/gce/internal/testsupport/browsertest"
)

const markup = `<img src=x onerror="window.breached=1"><script>window.breached=1</script>`

func hostileTexts(v *visit) {
	long, wide := strings.Repeat("W", 64), markup+strings.Repeat("W", 100)
	v.addRegistry()
	v.publish("constructor", "1.0.0", object{
		"desc": wide, "author": markup, "warning": markup, "requirements": []string{markup},
		"variants": []object{{"variant": object{"theme": "constructor"}}, {"variant": object{"theme": "toString"}}},
	})
	v.write(v.service.AddPuppet(long, object{"desc": wide, "version": "<b>1</b>"}), "Manfile", wide)
	v.logIn(v.service.Key)
	harmless := func(name string) {
		v.t.Helper()
		assert.Zero(v.t, v.Count("main img, main b, dialog img, body script"), name)
		assert.Equal(v.t, "undefined", v.value("window.breached"), name)
		v.CheckScreens("hostile-" + name)
	}

	v.choose(long)
	v.See(".title", "<b>1</b>")
	v.See(".manual", markup)
	v.run("'say="+wide+"'", "completed")
	v.See(".run .message", markup)
	v.run(v.answer(uitext("red", markup)), "completed")
	v.See(".run .uitext", markup)
	v.run("'err="+markup+"' exit=1", "failed")
	v.See(".run .output", markup)
	v.call(v.service.Key, "supervisor_message", object{"m": wide})
	v.See(".notices", markup)
	harmless("package")
	v.run("size=8000000", "completed")
	v.See(".run .aside", "are left out")

	v.Click("nav a", "Registry")
	v.See(".found", markup)
	v.Click(".found a", "constructor")
	v.See("dl", markup)
	assert.Zero(v.t, v.Count("dl a"), "a git address is no link")
	v.Click("main button", "Install")
	v.See("fieldset", "toString")
	assert.NotContains(v.t, v.Text("fieldset"), "native code")
	v.Click("dialog button", "Continue")
	v.See(".plan", markup)
	harmless("plan")
	v.Click("dialog button", "Install")
	v.See("dialog .warning", markup)

}

func hostileColours(v *visit) {
	v.service.AddPuppet("paint", nil)
	v.logIn(v.service.Key)
	v.choose("paint")
	const contrast = `(() => {
		const luminance = (css) => css.match(/[\d.]+/g).map(c => c / 255).map(c => c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4)
			.reduce((sum, c, i) => sum + c * [0.2126, 0.7152, 0.0722][i], 0.05);
		return Math.min(...[...document.querySelectorAll(".uitext")].map(text => {
			const ratio = luminance(getComputedStyle(text).color) / luminance(getComputedStyle(text.closest(".card")).backgroundColor);
			return Math.max(ratio, 1 / ratio);
		}));
	})()`
	for colour, valid := range map[string]bool{
		"white": true, "#000": true, "yellow": true, "rgba(0, 0, 255, 0)": true,
		"red; background: url(/leak)": false, "var(--card)": false, "inherit": false, "nocolour": false,
	} {
		v.run(v.answer(uitext(colour, colour)), "completed")
		assert.Equal(v.t, fmt.Sprint(valid), v.value(`document.querySelector(".uitext").hasAttribute("style")`), colour)
	}
	for _, screen := range []browsertest.Screen{browsertest.DesktopDark, browsertest.Desktop} {
		v.SetScreen(screen)
		assert.GreaterOrEqual(v.t, browsertest.Eval[float64](v.Browser, contrast), 4.5, screen.Name)
	}
}

func hostilePages(v *visit) {
	v.service.AddPuppet("pages", nil)
	v.logIn(v.service.Key)
	v.choose("pages")

	v.script(`addEventListener("message", ({data}) => window.reached = data)`)
	v.run(v.answer(iframe(v.servePage(`<script>
		const reaches = (look) => { try { look(); return true } catch { return false } };
		parent.postMessage([origin, reaches(() => parent.document.body), reaches(() => sessionStorage.length), document.referrer].join(), "*");
	</script>`), false)), "completed")
	v.WaitFor("window.reached")
	assert.Equal(v.t, "null,false,false,", v.value("reached"))

	own := v.service.URL + "/healthz"
	detour := httptest.NewServer(http.RedirectHandler(own, http.StatusFound))
	defer detour.Close()
	v.script(`document.addEventListener("load", ({target}) => target.loaded = true, true)`)
	for _, address := range []string{own, strings.Replace(own, "127.0.0.1", "localhost", 1), detour.URL} {
		v.run(v.answer(iframe(address, false)), "completed")
		v.WaitFor(`document.querySelector("iframe").loaded`)
		assert.Equal(v.t, "null", v.value(`document.querySelector("iframe").contentDocument`), address)
	}

	// The service refuses these already, and the console does not rely on that.
	for _, address := range []string{"javascript:window.breached=1", " JaVa\nScript:1", "data:text/html," + url.PathEscape(markup), "/console/main.js"} {
		v.run(v.answer(iframe(address, true)), "failed")
		assert.Equal(v.t, "null", v.value(`import("/console/lib/untrusted.js").then(m => m.webAddress(`+browsertest.Quote(address)+`))`))
	}
	assert.Equal(v.t, "undefined", v.value("window.breached"))
}
