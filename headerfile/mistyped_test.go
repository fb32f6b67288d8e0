package headerfile_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
)

func TestTyposAreWarnings(t *testing.T) {
	for text, want := range map[string]string{
		edited(`{PATH}/main.sh`, `bin\tool.py`):                   `cmd1: JSON reads the backslash in \t as an escape, so "bin\tool.py" holds a tab`,
		edited(`Manfile`, `docs\readme`):                          `man: JSON reads the backslash in \r`,
		edited(`"sh"`, `"venv\bin\\python -u"`):                   `cmd: JSON reads the backslash in \b`,
		edited(`"sh"`, `"sh {PATH}\first.sh"`):                    `cmd: JSON reads the backslash in \f`,
		edited(`"args": []`, `"args": ["{PATH}\templates"]`):      `args: JSON reads the backslash in \t`,
		edited(`"args": []`, `"args": ["conf\new.ini"]`):          `args: JSON reads the backslash in \n`,
		with(`"variants": [{"variant": {}, "args": ["C:\new"]}]`): `variants[0].args: JSON reads the backslash in \n`,
		edited(`"sh"`, `"sh -c “a b”"`):                           "holds a curly quote (U+201C)",
		edited(`"sh"`, `"sh\u00a0-e"`):                            "holds a no-break space (U+00A0)",
		edited(`"sh"`, `"sh\u200b"`):                              "holds a zero-width space (U+200B)",
		edited(`"args": []`, `"args": ["–v"]`):                    "holds a typographic dash (U+2013)",
	} {
		problems := parse(t, text).Problems
		require.Len(t, problems, 1, want)
		assert.Contains(t, problems[0].String(), want)
	}
}

func TestMeantEscapesAndQuotesPass(t *testing.T) {
	args := `"args": ["\t", "%s\n", "one\ntwo", "a\tb", "Done.\nSay “hi”", "--title=“a”", "{PATH}\\templates"]`
	assert.Empty(t, parse(t, edited(`"args": []`, args, `"sh"`, `"sh\t-e"`)).Problems)
}

func TestAMissingFileIsExplained(t *testing.T) {
	for value, want := range map[string]string{
		`bin\tool.py`:   `JSON reads the backslash in \t`,
		`\tool.py`:      `JSON reads the backslash in \t`,
		`main.py`:       `"main.py" does not exist in the package, but "main.sh" does`,
		`main.sh\u200b`: "a zero-width space",
	} {
		_, _, err := headerfile.Load(newPackage(t, edited(`{PATH}/main.sh`, value)))
		assert.ErrorContains(t, err, want)
	}
}

func TestANearMissIsNamed(t *testing.T) {
	for name, right := range map[string]string{
		"Headerfile.json.txt": headerfile.FileName,
		"Headerfile":          headerfile.FileName,
		"Hederfile.json":      headerfile.FileName,
		"Manfile.txt":         "Manfile",
		"manfile.md":          "Manfile",
	} {
		dir := newPackage(t, clean)
		require.NoError(t, os.WriteFile(filepath.Join(dir, "Headerfile.schema.json"), nil, 0o600))
		require.NoError(t, os.Rename(filepath.Join(dir, right), filepath.Join(dir, name)))
		_, _, err := headerfile.Load(dir)
		assert.ErrorContains(t, err, `"`+name+`"`)
	}
}
