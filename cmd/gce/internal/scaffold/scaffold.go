// Package scaffold writes a new package that runs without any edit.
package scaffold

import (
	"bytes"
	"cmp"
	"embed"
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"os/user"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"text/template"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/internal/text/units"
)

//go:embed templates
var templates embed.FS

// language is what differs between the packages that Create writes.
type language struct {
	Cmd         string
	Entry       string
	Requirement string
	POSIXOnly   bool
}

func languages(goos string) map[string]language {
	python := "python3 -u"
	if goos == "windows" {
		python = "python -u" // python3 is only a shortcut to the Store there
	}
	return map[string]language{
		"go": {Cmd: "go run", Entry: "main.go", Requirement: "Go"},
		// A .js file would change its meaning with any package.json above it.
		"node":   {Cmd: "node", Entry: "main.mjs", Requirement: "Node.js 18 or later"},
		"python": {Cmd: python, Entry: "main.py", Requirement: "Python 3.9 or later"},
		"sh":     {Cmd: "sh", Entry: "main.sh", Requirement: "curl and awk", POSIXOnly: true},
	}
}

// Languages returns the languages that Create knows, in order.
func Languages() []string { return slices.Sorted(maps.Keys(languages(runtime.GOOS))) }

// Create writes a package called name into dir, and returns the names of its
// files. The folder must be empty, or else missing from a parent that exists.
// On failure it is left as it was.
func Create(dir, name, lang string) (files []string, err error) {
	if err := headerfile.CheckName(name); err != nil {
		return nil, err
	}
	chosen, known := languages(runtime.GOOS)[lang]
	if !known {
		return nil, fault.Errorf("there is no template for the language %q", lang).
			WithHint("choose %s", units.List(Languages(), "or"))
	}
	contents, err := render(name, author(), chosen)
	if err != nil {
		return nil, err
	}
	created, err := ensureEmptyFolder(dir)
	if err != nil {
		return nil, err
	}
	files, err = writeAll(dir, contents)
	if err != nil {
		if created {
			_ = os.Remove(dir) // fails, rightly, if another program has put a file there
		}
		return nil, err
	}
	return files, nil
}

func author() string {
	current, err := user.Current()
	if err != nil {
		return "" // a container's user often has no name
	}
	return cmp.Or(strings.TrimSpace(current.Name), current.Username)
}

// render returns the content of each file, by name.
func render(name, author string, lang language) (map[string][]byte, error) {
	quote := func(s string) (string, error) {
		quoted, err := json.Marshal(s)
		return string(quoted), err
	}
	set, err := template.New("").Funcs(template.FuncMap{"json": quote}).ParseFS(templates, "templates/*")
	if err != nil {
		return nil, err
	}
	values := map[string]any{"Name": name, "Author": author, "Lang": lang}
	contents := map[string][]byte{"Headerfile.schema.json": []byte(headerfile.Schema())}
	for _, file := range []string{headerfile.FileName, "Manfile", lang.Entry} {
		var content bytes.Buffer
		if err := set.ExecuteTemplate(&content, file+".tmpl", values); err != nil {
			return nil, err
		}
		contents[file] = content.Bytes()
	}
	return contents, nil
}

// ensureEmptyFolder creates dir, or checks that it is an empty folder already.
func ensureEmptyFolder(dir string) (created bool, err error) {
	err = os.Mkdir(dir, 0o777)
	if err == nil {
		return true, nil
	}
	if !errors.Is(err, fs.ErrExist) {
		return false, err
	}

	const hint = "choose another name, or move it away"
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return false, fault.Errorf("%s exists and is not a folder", dir).WithHint(hint)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return false, err
	}
	if len(entries) > 0 {
		return false, fault.Errorf("%s exists and is not empty", dir).
			WithHint("%s; to package the program in it, run `gce pkg init %s`", hint, safetext.ShellWord(dir))
	}
	return false, nil
}

// writeAll writes every file or none.
func writeAll(dir string, contents map[string][]byte) ([]string, error) {
	files := slices.Sorted(maps.Keys(contents))
	for i, file := range files {
		if err := textfile.WriteNew(filepath.Join(dir, file), contents[file]); err != nil {
			for _, written := range files[:i] {
				err = errors.Join(err, os.Remove(filepath.Join(dir, written)))
			}
			return nil, err
		}
	}
	return files, nil
}
