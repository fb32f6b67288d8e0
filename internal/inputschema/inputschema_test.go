package inputschema

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xeipuuv/gojsonschema"
)

// withField returns a schema whose field "a" has the given schema.
func withField(schema string) json.RawMessage {
	return []byte(`{"type": "object", "properties": {"a": ` + schema + `}}`)
}

// validateField has time to spare, so that a busy machine changes no result.
func validateField(schema, field string) error {
	return validateWithin(time.Hour, withField(schema), []byte(` {"a": `+field+"}\n"))
}

func TestAMismatchHasItsPath(t *testing.T) {
	t.Parallel()
	var mismatch *FieldError
	require.ErrorAs(t, validateField(`{"items": {"required": ["b.c"]}}`, `[{"b.c": 1}, {}]`), &mismatch)
	assert.Equal(t, []any{"a", 1, "b.c"}, mismatch.Path)
}

func repeated(item string, count int) string {
	return "[" + strings.Repeat(item+",", count-1) + item + "]"
}

// keywordCases have a schema, a value that matches, one that does not, and the message after the field's name.
var keywordCases = [][4]string{
	{`{"type": "integer"}`, `1.50e1`, `1.5`, ` must be a whole number, not a number`},
	{`{"type": "integer"}`, `1e999999999`, `1e-999999999`, ` must be a whole number, not a number`},
	{`{"anyOf": [{"type": "string"}, {"type": "null"}]}`, `null`, `[]`, ` must be text or null, not a list`},
	{`{"enum": ["é", 1, {"x": 1, "y": [2]}]}`, `{"y": [2.0], "x": 1}`, `"1"`, ` must be "é", 1 or {"x":1,"y":[2]}`},
	{`{"const": 9007199254740993}`, `9007199254740993`, `9007199254740992`, ` must be 9007199254740993`},
	{`{"minimum": -10}`, `-10`, `-10.5`, ` must be at least -10`},
	{`{"exclusiveMinimum": 0}`, `5e-324`, `0e999999999`, ` must be more than 0`},
	{`{"maximum": 10}`, `"11"`, `11`, ` must be at most 10`},
	{`{"exclusiveMaximum": 10}`, `9`, `10`, ` must be less than 10`},
	{`{"multipleOf": 0.01}`, `19.99`, `0.001`, ` must be a multiple of 0.01`},
	{`{"not": {"multipleOf": 7}}`, `8`, `1e999999999`, ` has more than 1100 digits, which is too many to check`},
	{`{"minLength": 2, "maxLength": 1e999999999}`, `"ab"`, `"\u00e9"`, ` must have at least 2 characters`},
	{`{"pattern": "^\\u00e9+$"}`, `"éé"`, `"e"`, ` must match the pattern ^\u00e9+$`},
	{`{"format": "date-time"}`, `"2030-01-31T12:00:00Z"`, `"noon"`, ` must have the format date-time`},
	{`{"format": "uuid"}`, `"123E4567-E89B-12D3-A456-426614174000"`, `"1"`, ` must have the format uuid`},
	{`{"format": "email", "pattern": "^(?!\\.).+$"}`, `"a@example.com"`, `"a"`, ` must have the format email`},
	{`{"items": {"required": ["b"]}}`, `[{"b": "]\""}]`, `[{"b": 1}, {}]`, `[1].b is missing`},
	{`{"items": [true], "additionalItems": false}`, `[1]`, `[1, 2]`, `[1] is not allowed`},
	{`{"prefixItems": [{"type": "string"}], "items": false}`, `["x"]`, `[1]`, `[0] must be text, not a number`},
	{`{"maxItems": 1}`, `[[1, 2]]`, `[1, 2]`, ` must have at most 1 item`},
	{`{"uniqueItems": true}`, `[[1, 2], [2, 1], {}, []]`, `[1, 2, 1.0]`, ` must not have the same item twice`},
	{`{"contains": {"const": 2}}`, `[1, 2]`, `[]`, ` has no item of the kind that it must contain`},
	{`{"patternProperties": {"^x": true}, "additionalProperties": false}`, `{"x1": 1}`, `{"y": 1}`, `.y is not allowed`},
	{`{"propertyNames": {"maxLength": 1}}`, `{"x": 1}`, `{"xy": 1}`, `.xy has a name that is not allowed`},
	{`{"minProperties": 1}`, `{"x": 1}`, `{}`, ` must have at least 1 field`},
	{`{"dependencies": {"x": ["y"]}}`, `{"y": 1}`, `{"x": 1}`, `.y is missing, and x needs it`},
	{`{"dependencies": {"x": {"required": ["y"]}}}`, `{"x": 1, "y": 1}`, `{"x": 1}`, `.y is missing`},
	{`{"if": {"minimum": 5}, "then": {"const": 6}, "else": {"const": 1}}`, `6`, `2`, ` must be 1`},
	{`{"not": {"type": "null"}}`, `0`, `null`, ` has a value that the schema rules out`},
	{`{"oneOf": [{"minimum": 1}, {"maximum": 3}]}`, `4`, `2`,
		` matches several of the schema's alternatives, and must match only one`},
	{`{"$ref": "#"}`, `{"a": {}}`, `{"a": {}, "\u0061": 1}`, `.a must be an object, not a number`},
}

func TestKeywords(t *testing.T) {
	t.Parallel()
	for _, c := range keywordCases {
		require.NoError(t, validateField(c[0], c[1]), c[0])
		require.EqualError(t, validateField(c[0], c[2]), "the input's field a"+c[3], c[0])
	}
	require.NoError(t, Validate(nil, []byte(`[1]`)))
	require.EqualError(t, Validate(nil, []byte(`{`)), "the input is not JSON")
	require.EqualError(t, Validate(withField(`true`), []byte(`1`)), "the input must be an object, not a number")
}

// expressions is a recursive union in pydantic's style.
const expressions = `{"type": "object", "$ref": "#/$defs/Any", "$defs": {
	"Any": {"oneOf": [{"$ref": "#/$defs/Not"}, {"$ref": "#/$defs/Neg"}, {"$ref": "#/$defs/Num"}]},
	"Not": {"properties": {"of": {"$ref": "#/$defs/Any"}, "op": {"const": "not"}}, "required": ["op", "of"]},
	"Neg": {"properties": {"of": {"$ref": "#/$defs/Any"}, "op": {"const": "neg"}}, "required": ["op", "of"]},
	"Num": {"properties": {"n": {"type": "number"}, "op": {"const": "num"}}, "required": ["op", "n"]}}}`

func TestRecursiveUnion(t *testing.T) {
	t.Parallel()
	validate := func(leaf string, depth int) error {
		input := strings.Repeat(`{"of": `, depth) + leaf + strings.Repeat(`, "op": "neg"}`, depth)
		return validateWithin(time.Minute, []byte(expressions), []byte(input))
	}
	require.NoError(t, validate(`{"op": "num", "n": 1}`, 500))
	require.EqualError(t, validate(`{"op": "num"}`, 2), "the input's field of.of.n is missing")
	require.EqualError(t, validate(`{"op": "sum"}`, 1), `the input's field of.op must be "not", "neg" or "num"`)
	require.ErrorContains(t, validate(`{}`, 2000), "of.….of.of.of.of.of.op is nested too deeply to check")
}

func TestNothingIsFetchedOrRead(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		t.Errorf("%s was fetched", r.URL)
	}))
	defer server.Close()
	file := filepath.Join(t.TempDir(), "schema.json")
	require.NoError(t, os.WriteFile(file, []byte(`{}`), 0o600))

	for _, address := range []string{server.URL + "/s#/a", "file://" + filepath.ToSlash(file), "schema.json", ""} {
		for _, position := range []string{
			`%s`, `{"items": [%s]}`, `{"$defs": {"unused": %s}}`, `{"dependencies": {"x": %s}}`, `{"if": %s}`,
			`{"default": %s, "$ref": "#/properties/a/default"}`,
		} {
			_, err := Check(withField(fmt.Sprintf(position, fmt.Sprintf(`{"$ref": %q}`, address))))
			require.ErrorContains(t, err, "$ref must point into this schema", position)
		}
		named := fmt.Sprintf(`{"$id": %[1]q, "id": %[1]q, "$schema": %[1]q, "items": {"$ref": "#"}}`, address)
		require.EqualError(t, validateField(named, `[1]`), "the input's field a[0] must be an object, not a number")
	}
}

func TestBadSchemas(t *testing.T) {
	t.Parallel()
	doubling := `{"$defs": {"d40": true`
	for i := range 40 {
		doubling += fmt.Sprintf(`, "d%d": {"allOf": %s}`, i, repeated(fmt.Sprintf(`{"$ref": "#/properties/a/$defs/d%d"}`, i+1), 2))
	}
	for schema, want := range map[string]string{
		`1`:                                   "properties.a must be a schema",
		`{"type": "str"}`:                     `properties.a.type has the unknown type "str"`,
		`{"required": true}`:                  "properties.a.required must be a list of names",
		`{"minItems": -1}`:                    "minItems must be a whole number",
		`{"multipleOf": 0}`:                   "multipleOf must be strictly greater than 0",
		`{"maximum": 1e999999999}`:            "maximum has more than 1100 digits",
		`{"$ref": "#/nowhere"}`:               "which does not exist",
		`{"$ref": "#/properties/a"}`:          "forms a cycle",
		`{"not": {"$ref": "#/properties/a"}}`: "forms a cycle",
		doubling + "}}":                       "more than 10000 schemas for one value",
		`{"anyOf": ` + repeated(`{}`, maxParts+1) + `}`:       "over the limit of 10000 parts",
		`{"pattern": "` + strings.Repeat("a{999}", 99) + `"}`: "patterns too large",
	} {
		_, err := Check(withField(schema))
		require.ErrorContains(t, err, want)
	}
}

func TestUncheckedPatternsGetAWarning(t *testing.T) {
	t.Parallel()
	const schema = `{"pattern": "(?i)a", "patternProperties": {"^(?!x)": true}, "additionalProperties": false}`
	warnings, err := Check(withField(schema))
	require.NoError(t, err)
	require.Len(t, warnings, 2)
	assert.Contains(t, warnings[1], "properties.a.patternProperties is not checked")
	require.NoError(t, validateField(schema, `{"y": 1}`))
}

// Without the time limit, each of these would run for minutes or more.
func TestSlowChecksAreEnded(t *testing.T) {
	t.Parallel()
	const twice = `{"allOf": [{"items": {"$ref": "#/properties/a"}}, {"items": {"$ref": "#/properties/a"}}]}`
	longText := `"` + strings.Repeat("a", 1<<20) + `"`
	for schema, field := range map[string]string{
		twice: strings.Repeat("[", 60) + strings.Repeat("]", 60),
		`{"not": {"pattern": "` + strings.Repeat("a{0,999}", 50) + `b"}}`: longText,
		`{"allOf": ` + repeated(`{"pattern": "^(a|aa)*$"}`, 9000) + `}`:   longText,
	} {
		err := validateWithin(30*time.Millisecond, withField(schema), []byte(`{"a": `+field+`}`))
		require.ErrorContains(t, err, "takes too long")
	}
}

func TestMessagesAreShortAndPrintable(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("x", 1<<20)
	err := validateField(`{"additionalProperties": {"enum": `+repeated(`"y"`, 1000)+`}}`, `{"\u001b`+long+`": "`+long+`"}`)
	require.Error(t, err)
	assert.Less(t, len(err.Error()), 300)
	assert.NotContains(t, err.Error(), "\x1b")
}

// It is not parallel, since it counts the allocations of the whole process.
func TestLargeInputIsNotDecoded(t *testing.T) {
	schema := withField(`{"items": {"type": ["object", "string"]}}`)
	input := []byte(`{"a": ` + repeated(`{},"text"`, 800_000) + `}`)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	require.NoError(t, validateWithin(time.Hour, schema, input))
	runtime.ReadMemStats(&after)
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(len(input)/8))
}

// isPortable reports whether gojsonschema is safe on the text and reads it as this package does.
func isPortable(text string) bool {
	for _, word := range []string{"$", "id", "format", "attern", "prefixItems", `\`, "[]", "-0"} {
		if strings.Contains(text, word) {
			return false
		}
	}
	shape := strings.Map(func(r rune) rune {
		if r >= '0' && r <= '9' {
			return '0'
		}
		return r
	}, strings.ToLower(text))
	return !strings.Contains(shape, "0e") && !strings.Contains(shape, "00000000")
}

// FuzzValidate looks for crashes, and for verdicts that differ from gojsonschema's.
func FuzzValidate(f *testing.F) {
	for _, c := range keywordCases {
		f.Add(c[0], c[1])
		f.Add(c[0], c[2])
	}
	f.Fuzz(func(t *testing.T, schema, field string) {
		if _, err := Check(withField(schema)); err != nil || !json.Valid([]byte(schema)) {
			return
		}
		_ = Validate(withField(schema), []byte(`{"a": `+field+`}`))

		var decoded any
		if !isPortable(schema+field) || json.Unmarshal([]byte(field), &decoded) != nil {
			return
		}
		normalized, err := json.Marshal(decoded) // without repeated keys, each of which this package checks
		require.NoError(t, err)
		want, err := gojsonschema.Validate(gojsonschema.NewStringLoader(schema), gojsonschema.NewBytesLoader(normalized))
		if err == nil {
			assert.Equal(t, want.Valid(), validateField(schema, string(normalized)) == nil)
		}
	})
}

func TestSummary(t *testing.T) {
	t.Parallel()
	assert.Equal(t, "z, a (required)", Summary([]byte(`{"properties": {"z": {}, "a": true}, "required": ["a"]}`)))
	assert.Equal(t, "a JSON object", Summary([]byte(`{"type": "object"}`)))
}
