package console_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/browsertest"
	"github.com/gce-pkg/gce/runner"
)

// huge is an integer that a float64 cannot hold.
const huge = "9007199254740993"

const proofreadSchema = `{
	"type": "object", "required": ["text"],
	"definitions": {"rule": {"type": "object", "required": ["word"], "properties": {
		"word": {"type": "string", "maxLength": 40}, "limit": {"type": "integer", "minimum": 1}}}},
	"properties": {
		"text": {"type": "string", "title": "Document", "description": "The text to check."},
		"language": {"enum": ["en-GB", "en-US"], "default": "en-GB"},
		"strict": {"type": "boolean", "default": false},
		"seed": {"type": ["integer", "null"], "default": ` + huge + `},
		"rules": {"type": "array", "items": {"$ref": "#/definitions/rule"}},
		"fallback": {"$ref": "#/definitions/rule"},
		"range": {"oneOf": [{"type": "string"}, {"type": "array"}]}}}`

// hostileSchema has markup for every text, names that JavaScript's objects have, and more fields than any page could hold.
func hostileSchema() string {
	const levels = 12
	definitions := `"loop": {"type": "object", "required": ["next"], "properties": {"next": {"$ref": "#/definitions/loop"}}}`
	for level := range levels {
		next := fmt.Sprintf(`{"$ref": "#/definitions/d%d"}`, level+1)
		definitions += fmt.Sprintf(`, "d%d": {"type": "object", "required": ["a", "b", "c", "d"],
			"properties": {"a": %[2]s, "b": %[2]s, "c": %[2]s, "d": %[2]s}}`, level, next)
	}
	definitions += fmt.Sprintf(`, "d%d": {"type": "string"}`, levels)
	return fmt.Sprintf(`{"type": "object", "definitions": {%s}, "properties": {
		"__proto__": {"type": "string", "title": %[2]s, "description": %[2]s, "default": %[2]s},
		%[2]s: {"enum": [%[2]s]}, "constructor": {"type": "integer", "default": "none"},
		"loop": {"$ref": "#/definitions/loop"}, "bomb": {"$ref": "#/definitions/d0"}}}`,
		definitions, browsertest.Quote(markup+strings.Repeat("W", 100)))
}

func inputForm(v *visit) {
	goOn := filepath.Join(v.t.TempDir(), "go-on")
	result := `{"id": ` + huge + `, "edits": [{"line": 3, "text": ` + browsertest.Quote(markup) + `}],
		"counts": [` + strings.Repeat("7,", 1999) + `7]}`
	v.service.AddPuppet("proofread", object{"format": 2, "desc": "Finds slips in a document", "commands": object{
		"proofread": object{"input": json.RawMessage(proofreadSchema)},
		"hostile":   object{"input": json.RawMessage(hostileSchema())},
		"plain":     object{},
	}})
	v.logIn(v.service.Key)
	v.choose("proofread")
	v.See("[data-name=text]", "Document") // the form moves what is below it
	v.Click("summary", "Options")
	v.Type("[name=args]", "stdin") // so that it answers with its input

	fillForm(v)
	resistHostileSchema(v)

	v.chooseCommand("plain")
	v.Click("summary", "Standard input")
	v.Type("[name=stdin]", "one\ntwo")
	v.run("stdin", "completed")
	assert.Equal(v.t, "one\ntwo", v.Text(".run .message"))

	v.run(`flood=1 out=checking path=/epkg/progress 'raw={"message": "Line 3", "done": 3, "total": 4}' 'await=`+goOn+
		`' path=`+runner.CallbackPath+` 'raw={"ack": true, "hasData": false, "result": `+result+`}'`, "running")
	v.See(".progress", "Line 33 of 4")
	v.See(".run .live", "checking")
	v.See(".run .aside", "only its latest output")
	assert.LessOrEqual(v.t, len(v.Text(".run .live")), 50_000)
	v.Type("[name=args]", "sleep")
	v.CheckScreens("run-progress")
	v.write(filepath.Dir(goOn), filepath.Base(goOn), "")
	v.See(".tree .leaf", "id "+huge)
	v.See(".tree .leaf", "line 3")
	v.See(".tree .leaf", "<img src=x")
	v.CheckScreens("run-result")
	v.Click(".tree .branch summary", "2,000 items")
	v.Click(".tree button", "1,900 left")
	v.See(".tree button", "1,800 left")
	assert.Zero(v.t, v.Count("main img"))

	// More runs wait than a browser has connections.
	for range 7 {
		v.run("sleep", "running")
	}
	v.Click(".run button", "Cancel")
	v.See(".run[data-status=terminated]", "Ended")
}

func fillForm(v *visit) {
	v.See("[data-name=text]", "Document requiredThe text to check.")
	v.Type("[data-name=text] textarea", "The end.\nReally.")
	v.Press(kb.Tab, "en-U", kb.Tab, " ", kb.Tab, kb.Tab, kb.Enter)
	v.WaitFor(`document.activeElement.labels?.[0]?.textContent === "word required"`)
	v.Press("very", kb.Tab, "x", kb.Enter)
	v.See("[data-name=limit] [role=alert]", "not a number")

	v.ExpectFailedRequest(v.service.URL + "/epkg/request")
	v.Type("[data-name=limit] input", "0")
	v.WaitFor(`!document.querySelector(".input [role=alert]")`) // what is below moves when it goes
	v.Type("[data-name=range] textarea", "[1, 2]")
	v.Click("button", "Run")
	v.See("[data-name=limit] [role=alert]", "must be at least 1")
	v.See("[data-name=limit] [aria-invalid]:focus", "")
	assert.Zero(v.t, v.Count(".run"))
	v.CheckScreens("form")

	const want = `{"text":"The end.\nReally.","language":"en-US","strict":true,"seed":` + huge +
		`,"rules":[{"word":"very","limit":2}],"range":[1,2]}`
	v.Type("[data-name=limit] input", "2")
	v.WaitFor(`!document.querySelector(".input [role=alert]")`)
	assert.Equal(v.t, want, v.runForInput())

	// What the form has no field for, or cannot hold, comes through it.
	const odd = `{"text":"","language":"en-GB","strict":false,"seed":null,"extra":1e400}`
	v.Click("button", "Edit as JSON")
	v.See(".input label", "Input as JSON")
	assert.JSONEq(v.t, want, v.value(`document.querySelector(".input textarea").value`))
	v.Type(".input textarea", odd)
	v.Click("button", "Edit as a form")
	v.See("[data-name=extra]", "as JSON")
	assert.Equal(v.t, odd, v.runForInput())
}

func resistHostileSchema(v *visit) {
	v.chooseCommand("hostile")
	v.See("[data-name=__proto__] label", markup)
	v.Type("[data-name=constructor] textarea", "1")
	assert.Contains(v.t, v.runForInput(), `{"__proto__":"`)
	v.CheckScreens("hostile-form")
	v.Click(".input button", "Add loop")
	v.See("[data-name=next]", "as JSON")
	v.Click(".input button", "Add bomb")
	v.See("[data-name=bomb]", "as JSON")
	assert.Less(v.t, v.Count(".entry"), 700)
	assert.Zero(v.t, v.Count("main img, body script"))
	assert.Equal(v.t, "undefined", v.value("window.breached"))
	assert.Equal(v.t, "true", v.value(`[...document.querySelectorAll(".input :is(input, select, textarea)")].every(e => e.labels.length)`))
}

func (v *visit) chooseCommand(name string) {
	v.t.Helper()
	v.script(`document.querySelector("[name=command]").focus()`)
	v.Press(name)
}

// runForInput runs a command that answers with its input, and returns that without the spaces of its layout.
func (v *visit) runForInput() string {
	v.t.Helper()
	v.script(`window.earlier = document.querySelector(".run")`)
	v.Click("button", "Run")
	v.WaitFor(`document.querySelector(".run") !== earlier && document.querySelector(".run .message")?.closest(".run:first-child")`)
	var compact bytes.Buffer
	require.NoError(v.t, json.Compact(&compact, []byte(v.Text(".run .message"))))
	return compact.String()
}
