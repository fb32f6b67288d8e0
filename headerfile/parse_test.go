package headerfile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/textfile"
)

const clean = `{
  "author": "Zoë",
  "name": "demo",
  "version": "1.0",
  "repo": "",
  "man": "Manfile",
  "desc": "Costs 5 €",
  "requirements": [],
  "supportedPlatforms": ["linux"],
  "cmd": "sh",
  "cmd1": "{PATH}/main.sh",
  "args": []
}
`

// edited returns the clean file with each old text replaced by the one after it.
func edited(oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(clean) }

// with returns the clean file with more fields, on line 12.
func with(fields string) string { return edited(`"args": []`, `"args": [], `+fields) }

func parse(t *testing.T, text string) *headerfile.Headerfile {
	t.Helper()
	h, err := headerfile.Parse([]byte(text))
	require.NoError(t, err)
	return h
}

func failure(t *testing.T, text string) headerfile.Problems {
	t.Helper()
	_, err := headerfile.Parse([]byte(text))
	var problems headerfile.Problems
	require.ErrorAs(t, err, &problems)
	return problems
}

// lines returns the problems without the file's name.
func lines(problems headerfile.Problems) (all []string) {
	for _, p := range problems {
		all = append(all, strings.TrimPrefix(p.String(), p.File+":"))
	}
	return all
}

func TestEncodingsReadAsCleanUTF8(t *testing.T) {
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8":             unicode.UTF8,
		"UTF-8, marked":     unicode.UTF8BOM,
		"UTF-16 LE, marked": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 BE, marked": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 LE":         unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"Windows-1252":      charmap.Windows1252,
	} {
		for _, end := range []string{"\n", "\r\n"} {
			saved, err := enc.NewEncoder().String(edited("\n", end))
			require.NoError(t, err)
			h := parse(t, saved)
			assert.Equal(t, "Costs 5 €", h.Desc, name)
			assert.Equal(t, parse(t, clean).JSON(), h.JSON(), name)
			assert.Empty(t, h.Problems, name)
		}
	}
}

func TestSyntaxErrorsGiveLineColumnAndCause(t *testing.T) {
	for want, text := range map[string]string{
		"13:1: trailing comma before }":                         edited(`"args": []`, `"args": [],`),
		"9:34: trailing comma before ]":                         edited(`"linux"`, `"linux",`),
		"2:20: JSON allows no comments":                         edited(`"Zoë",`, `"Zoë", // me`),
		"3:3: JSON allows no comments":                          edited(`"name"`, `/* x */ "name"`),
		"3:11: curly quote “":                                   edited(`"demo"`, `“demo”`),
		"3:18: a string is closed with a curly quote":           edited(`"demo"`, `"demo”`),
		"3:11: a string is in single quotes":                    edited(`"demo"`, `'demo'`),
		"4:3: a comma is missing before this":                   edited(`"demo",`, `"demo"`),
		"3:10: unexpected character U+00A0":                     edited(` "demo"`, "\u00a0\"demo\""),
		"11:19: a backslash in a string starts no known escape": edited(`/main`, `\main`),
		"14:1: there is text after the closing brace":           clean + "oops",
		`12:15: "name" is given twice, first on line 3`:         with(`"name": "other"`),
		"13:1: the file ends too soon":                          strings.TrimSuffix(clean, "}\n"),
		"1:1: a Markdown code fence is left in":                 "```json\n" + clean + "```\n",
		"1:1: the file is empty":                                "",
	} {
		problems := failure(t, text)
		assert.Equal(t, []string{want}, lines(problems))
		assert.NotEmpty(t, fault.Hint(problems), want)
	}
}

func TestTidyingGivesTheCleanFileAndAWarning(t *testing.T) {
	for want, text := range map[string]string{
		`9: supportedPlatforms: "Linux" is read as "linux"`:   edited(`"linux"`, `"Linux"`),
		`9: supportedPlatforms: " linux " is read as "linux"`: edited(`"linux"`, `" linux "`),
		`4: version: 1.0 is a number, and is read as text`:    edited(`"1.0"`, `1.0`),
		`3: name: "demo " is read as "demo"`:                  edited(`"demo"`, `"demo "`),
	} {
		h := parse(t, text)
		assert.Equal(t, []string{want}, lines(h.Problems))
		assert.Equal(t, parse(t, clean).JSON(), h.JSON(), want)
	}
}

func TestTemplateValuesAreNamed(t *testing.T) {
	h := parse(t, edited("Zoë", "<your_name>", `"args": []`, `"args": ["<...optional_arguments", "<PATH>", "<me@example.com>", "<b>x</b>", "<2"]`))
	assert.Equal(t, []string{
		`2: author: "<your_name>" is a template value`,
		`12: args: "<...optional_arguments" is a template value`,
	}, lines(h.Problems))
}

func TestUnknownFieldIsKeptAndNeverUsed(t *testing.T) {
	h := parse(t, with(`"Warning": "x"`))
	assert.Equal(t, headerfile.Problems{{
		File: "Headerfile.json", Line: 12, Field: "Warning", Message: "unknown field", Hint: `did you mean "warning"?`, Warning: true,
	}}, h.Problems)
	assert.Empty(t, h.Warning)
	assert.Contains(t, string(h.JSON()), `"Warning":"x"`)
}

func TestEveryProblemIsReportedAtOnce(t *testing.T) {
	problems := failure(t, edited(`"repo": "",`, "", "demo", "a/b", `"Manfile"`, `"../Manfile"`,
		`"linux"`, `"windows"`, `"sh"`, `"sh | tee"`, "{PATH}/main.sh", "C:/main.sh", `"args": []`, `"args": "-v"`))
	assert.Equal(t, []string{
		`1: repo: this field is missing`,
		`3: name: "a/b" is not a valid name`,
		`6: man: "../Manfile" leads outside the package`,
		`9: supportedPlatforms: "windows" is not a platform`,
		`10: cmd: shell operators (; & | < >) need a shell, which gce does not run`,
		`11: cmd1: "C:/main.sh" is an absolute path`,
		`12: args: found text where a list belongs`,
	}, lines(problems))
	assert.Equal(t, `use "win32" (the platforms are android, darwin, linux and win32)`, problems[3].Hint)
}

func TestBadValues(t *testing.T) {
	for want, text := range map[string]string{
		`1: found a list where an object belongs`:                 `[]`,
		`1: found null where an object belongs`:                   `null`,
		`9: supportedPlatforms: must not be empty`:                edited(`"linux"`, ""),
		`12: args: holds a NUL character`:                         edited(`"args": []`, `"args": ["\u0000"]`),
		`12: dependencies.a: "soon" is not a version range`:       with(`"dependencies": {"a": "soon"}`),
		`12: dependencies.a: is given twice`:                      with(`"dependencies": {"a": "1", "A": "1"}`),
		`12: variants[0].variant.platform: "x" is not a platform`: with(`"variants": [{"variant": {"platform": "x"}}]`),
		`12: warning: found a number where text belongs`:          with(`"warning": 1e99999999`),
		`12: app: found a number where an object belongs`:         with(`"app": 1e-99999999`),
		`12:39: the key "a\x00b" holds a NUL character`:           with(`"dependencies": {"a":[],"a\u0000b": 1}`),
	} {
		assert.Equal(t, []string{want}, lines(failure(t, text)))
	}
}

func TestLimits(t *testing.T) {
	nested := func(depth int) string {
		return with(`"x": ` + strings.Repeat("[", depth-1) + strings.Repeat("]", depth-1))
	}
	parse(t, nested(32))
	for _, depth := range []int{33, 100_000} {
		assert.Equal(t, []string{"12:51: nested more than 32 deep"}, lines(failure(t, nested(depth))))
	}

	key := func(length int) string { return with(fmt.Sprintf("%q: 0", strings.Repeat("k", length))) }
	parse(t, key(256))
	assert.Equal(t, []string{"12:15: a key is longer than 256 bytes"}, lines(failure(t, key(257))))

	full := clean + strings.Repeat(" ", headerfile.MaxSize-len(clean))
	parse(t, full)
	_, err := headerfile.Parse([]byte(full + " "))
	require.ErrorIs(t, err, textfile.ErrTooLarge)
	require.EqualError(t, err, "Headerfile.json is larger than the limit of 256 KiB")
}

func TestManyWarningsHideNoFailure(t *testing.T) {
	var fields strings.Builder
	for i := range 500 {
		fmt.Fprintf(&fields, `"x%d": 0, `, i)
	}
	problems := failure(t, with(fields.String()+`"dependencies": {"a": "soon"}`))
	assert.Len(t, problems, 101)
	assert.EqualError(t, problems, `Headerfile.json:12: dependencies.a: "soon" is not a version range`)
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		clean, "", "[[", "\xff\xfe{\x00", edited(`"1.0"`, "1.0"),
		with(`"variants": [{"variant": {"a": "b"}, "cmd": "'x' {PATH}y"}], "app": {}, "dependencies": {"a": "^1"}`),
		releaseOfOthers, runnable(`"setup": "python"`), runnable(`"setup": ["make all", [1], {}]`),
		runnable(`"setup": [["make", "all"]], "variants": [{"variant": {"arch": "x64"}, "setup": [], "downloads": []}]`),
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		h, err := headerfile.Parse(data)
		if err != nil {
			require.NotEmpty(t, err.Error())
			return
		}
		require.NoError(t, headerfile.CheckName(h.Name))
		require.Equal(t, h.JSON(), parse(t, string(h.JSON())).JSON())
	})
}
