package strictjson

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type keyFile struct {
	Version int             `json:"version"`
	Keys    []*keyEntry     `json:"keys"`
	Extra   any             `json:"extra,omitempty"`
	Raw     json.RawMessage `json:"raw,omitempty"`
	Path    string          `json:"-"`
}

type keyEntry struct {
	Name    string    `json:"name"`
	Expires time.Time `json:"expires,omitzero"`
}

const validKeyFile = `{"version": 1,
"keys": [{"name": "a"}, {"name": "b", "expires": "2030-01-02T00:00:00Z"}],
"extra": {"x": [1]},
"raw": {"y": null, "y": 2}}`

func TestDecode(t *testing.T) {
	t.Parallel()
	file, err := Decode[keyFile](validKeyFile)
	require.NoError(t, err)
	assert.Equal(t, []*keyEntry{{Name: "a"}, {Name: "b", Expires: time.Date(2030, 1, 2, 0, 0, 0, 0, time.UTC)}}, file.Keys)
}

func TestDecodeNamesEachMistake(t *testing.T) {
	t.Parallel()
	for _, mistake := range []struct{ from, to, want, hint string }{
		{`"a"}`, `"a",}`, `line 2: trailing comma before }`, "remove the comma after the last item"},
		{`"name": "a"`, `"Name": "a"`, `line 2: unknown key "Name"`, `did you mean "name"?`},
		{`"extra"`, `"-"`, `line 3: unknown key "-"`, "remove it (the keys here are version, keys, extra and raw)"},
		{`"name": "a"`, ``, `line 2: "name" is missing from this object`, ""},
		{`"extra"`, `"version": 1, "extra"`, `line 3: "version" is given twice, first on line 1`, "keep one of them"},
		{`"x": [1]`, `"x": 1, "x": 2`, `line 3: "x" is given twice, first on line 3`, "keep one of them"},
		{`"a"`, `null`, `line 2: null is not allowed here`, "write text in double quotes"},
		{`"a"`, `1`, `line 2: keys.name cannot be a JSON number`, "write text in double quotes"},
		{`[1]`, strings.Repeat("[", MaxDepth) + strings.Repeat("]", MaxDepth), `line 3: nested more than 32 deep`, "flatten it"},
		{`[1]`, "[" + strings.Repeat("1,", MaxValues) + "1]", `line 1: it is over the limit of 250000 JSON values`, ""},
		{validKeyFile, `[]`, `line 1: the file cannot be a JSON array`, "write an object in { }"},
		{validKeyFile, ``, `line 1: the file is empty`, "write a JSON object in it"},
	} {
		file, err := Decode[keyFile](strings.Replace(validKeyFile, mistake.from, mistake.to, 1))
		var placed *Error
		require.ErrorAs(t, err, &placed, mistake.want)
		require.EqualError(t, err, mistake.want)
		assert.Equal(t, mistake.hint, placed.Hint, mistake.want)
		assert.Zero(t, file)
	}
}

func TestParseKeepsPositionsAndContinuesPastARepeatedKey(t *testing.T) {
	t.Parallel()
	doc, errs := Parse("\r\n{\"é\": 1, \"é\": [\r\n2,\r\n{\"b\":\r\nnull}]}")
	assert.Equal(t, []*Error{{Line: 2, Column: 10, Message: `"é" is given twice, first on line 2`, Hint: "keep one of them"}}, errs)
	assert.Equal(t, map[string]any{"é": []any{json.Number("2"), map[string]any{"b": nil}}}, doc.Root)
	assert.Equal(t, 2, doc.Line())
	assert.Equal(t, 3, doc.Line("é", 0))
	assert.Equal(t, 5, doc.Line("é", 1, "b"))
	assert.Equal(t, 4, doc.Line("é", 1, "missing"))
}

func TestParseBoundsItsWork(t *testing.T) {
	t.Parallel()
	_, errs := Parse("{" + strings.Repeat(`"a":0,`, 1000) + `"a":0}`)
	assert.Len(t, errs, maxRepeatedKeys)

	doc, errs := Parse("[" + strings.Repeat("{},", MaxValues) + "{}]")
	assert.Nil(t, doc)
	require.Len(t, errs, 1)
	assert.ErrorIs(t, errs[0], ErrTooManyValues)
}

func TestSyntaxErrorsAreInPlainWords(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"{\n<<<<<<< HEAD\n\"a\": 1\n=======\n": "line 2: a merge conflict marker is left in",
		"{\"a\": 1,\n>>>>>>> main\n}":          "line 2: a merge conflict marker is left in",
		`{"a”: "b"}`:                           "line 1: a string is closed with a curly quote",
		`{"a": "b\"}`:                          "line 1: a backslash escapes the quote that should close a string",
		`{a: 1}`:                               "line 1: a key in double quotes is missing here",
		`{"a" = 1}`:                            "line 1: a colon is missing after a key",
		`{"a": True}`:                          "line 1: a value is not text in double quotes, a number, true or false",
		`{"a": }`:                              "line 1: a value is missing or incomplete before }",
		`[1,,2]`:                               "line 1: a value is missing before this comma",
		`[{} {}]`:                              "line 1: a comma is missing before this",
		`{"a": [1}`:                            "line 1: } closes the wrong kind of bracket",
		`{"a": 1; }`:                           "line 1: found ';' where a comma or a closing bracket belongs",
		"Saved\n{}":                            "line 1: the file does not start with a JSON object",
		"{}\x00":                               "line 1: unexpected character U+0000",
		`{"a": tr`:                             "line 1: the file ends too soon",
	} {
		assert.EqualError(t, Unmarshal(text, new(any)), want, text)
	}
}

func TestUnmarshalRefusesOnlyWhatWouldBeLost(t *testing.T) {
	t.Parallel()
	var file keyFile
	require.NoError(t, Unmarshal(`{"Keys": [{"NAME": "a", "expires": null}, {}], "extra": null}`, &file))
	assert.Equal(t, keyFile{Keys: []*keyEntry{{Name: "a"}, {}}}, file)

	for text, want := range map[string]string{
		`{"keys": [{"nam": "a"}]}`:        `line 1: unknown key "nam"`,
		`{"keys": [], "Keys": []}`:        `line 1: "Keys" is given twice, first on line 1`,
		`{"keys": [{"expires": "soon"}]}`: "line 1: this is not a date and time that gce can read",
		`{"keys": [{"expires": {}}]}`:     "line 1: this is not a date and time that gce can read",
	} {
		assert.EqualError(t, Unmarshal(text, new(keyFile)), want, text)
	}
}
