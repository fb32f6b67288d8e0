package scaffold

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/setup"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func TestPackagesRunAsMade(t *testing.T) {
	for _, lang := range Languages() {
		t.Run(lang, func(t *testing.T) {
			t.Parallel()
			dir := filepath.Join(t.TempDir(), "My Name (x86) & co")
			files, err := Create(dir, "greeter", lang, headerfile.ModeCallback)
			require.NoError(t, err)
			h, _, err := headerfile.Load(dir)
			require.NoError(t, err)
			assert.Empty(t, h.Problems)
			assert.Equal(t, &headerfile.Permissions{}, h.Permissions)
			assert.Equal(t, []string{"greeter", "0.1.0", ""}, []string{h.Name, h.Version, h.Repo})
			want := []string{"Headerfile.json", "Headerfile.schema.json", "Manfile", filepath.Base(h.Cmd1)}
			if lang == "go" {
				want = []string{".gitignore", "Headerfile.json", "Headerfile.schema.json", "Manfile", "go.mod", "main.go"}
				log := filepath.Join(t.TempDir(), "log")
				require.NoError(t, setup.Run(t.Context(), setup.Job{Name: h.Name, Dir: dir, Setup: *h.Setup, Log: log, Record: log + ".json"}))
			}
			assert.Equal(t, want, files)
			if err := h.CheckPlatform(); err != nil {
				t.Skip(err)
			}
			variant, err := h.Select(nil)
			require.NoError(t, err)
			command, err := variant.Command(dir)
			require.NoError(t, err)
			if len(command.Interpreter) > 0 {
				gcetest.Need(t, command.Interpreter[0])
			}
			if lang == "sh" {
				gcetest.Need(t, "curl")
			}

			responses := make(chan map[string]any, 1)
			gce := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if r.Method+r.URL.Path != "POST/epkg/response" || r.Header.Get("oid") != "known" {
					http.Error(w, "no such operation", http.StatusNotFound)
					return
				}
				var response map[string]any
				assert.NoError(t, json.NewDecoder(r.Body).Decode(&response))
				responses <- response
			}))
			defer gce.Close()
			run := func(oid string, args ...string) (string, error) {
				argv := command.Argv(strings.TrimPrefix(gce.URL, "http://127.0.0.1:"), oid, args)
				output, err := exec.CommandContext(t.Context(), argv[0], argv[1:]...).CombinedOutput()
				return string(output), err
			}

			for message, args := range map[string][]string{
				"Hello, world!":                                  nil,
				"Usage: gce pkg run greeter [WORD...]":           {"--help"},
				"Hello, \"a\"  C:\\new %s é日 \t\x1b\n\n --help!": {`"a"`, "", `C:\new`, "%s", "é日", "\t\x1b\n\n", "--help"},
			} {
				output, err := run("known", args...)
				require.NoError(t, err, output)
				require.Len(t, responses, 1)
				assert.Equal(t, map[string]any{"ack": true, "hasData": false, "message": message}, <-responses)
			}
			output, err := run("unknown")
			require.Error(t, err)
			assert.Contains(t, output, "gce refused the response: 404 no such operation")
		})
	}
}

func TestRefusalsChangeNothing(t *testing.T) {
	dir := t.TempDir()
	mine := filepath.Join(dir, "Manfile")
	require.NoError(t, os.WriteFile(mine, []byte("mine"), 0o600))
	for _, tc := range []struct{ dir, name, lang, want string }{
		{dir, "a", "go", dir + " exists and is not empty"},
		{mine, "a", "go", mine + " exists and is not a folder"},
		{filepath.Join(dir, "new"), "a/b", "go", `"a/b" is not a valid name`},
		{filepath.Join(dir, "new"), "a", "cobol", `there is no template for the language "cobol"`},
	} {
		_, err := Create(tc.dir, tc.name, tc.lang, headerfile.ModeCallback)
		require.EqualError(t, err, tc.want)
	}
	_, err := writeAll(dir, map[string][]byte{"Headerfile.json": nil, "Manfile": nil})
	require.ErrorIs(t, err, os.ErrExist)

	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Len(t, entries, 1)
	content, err := os.ReadFile(mine)
	require.NoError(t, err)
	assert.Equal(t, "mine", string(content))
}

func TestCreateUsesAnEmptyFolder(t *testing.T) {
	dir := t.TempDir()
	_, err := Create(dir, "a", "sh", headerfile.ModeCallback)
	require.NoError(t, err)
	schema, err := os.ReadFile(filepath.Join(dir, "Headerfile.schema.json"))
	require.NoError(t, err)
	assert.Equal(t, headerfile.Schema(), string(schema))
}

func TestRenderOnWindows(t *testing.T) {
	const author = `OFFICE\"Zoë"`
	python := languages("windows", headerfile.ModeCallback)["python"]
	contents, err := plan{Name: "a", Author: author, Lang: python, Mode: headerfile.ModeCallback}.render()
	require.NoError(t, err)
	h, err := headerfile.Parse(contents[headerfile.FileName])
	require.NoError(t, err)
	assert.Equal(t, author, h.Author)
	assert.Equal(t, "python -u", h.Cmd)
}
