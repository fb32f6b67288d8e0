package scaffold

import (
	"bytes"
	"embed"
	"encoding/json"
	"text/template"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/setup"
)

//go:embed templates
var templates embed.FS

// A plan is the package to write. The templates use its exported fields and methods.
type plan struct {
	Name   string
	Author string
	Lang   language
	Mode   headerfile.Mode
}

// Invocation is what a user types to start the package.
func (p plan) Invocation() string {
	if p.Mode == headerfile.ModeCommand {
		return p.Name
	}
	return "gce pkg run " + p.Name
}

// Usage is what the program answers to --help.
func (p plan) Usage() string { return "Usage: " + p.Invocation() + " [WORD...]" }

// GoModule is the path of the module, which the author will replace with the repository's.
func (p plan) GoModule() string { return "example.com/" + p.Name }

// GoProgram is the file that the set-up builds.
func (p plan) GoProgram() string { return "bin/" + setup.GoProgramName(p.GoModule()) }

// files returns the template of each file, by the file's name.
func (p plan) files() map[string]string {
	files := map[string]string{
		headerfile.FileName: "Headerfile.json.tmpl",
		"Manfile":           "Manfile.tmpl",
		p.Lang.Entry:        p.Lang.Entry + ".tmpl",
	}
	if p.Lang.Setup == headerfile.SetupGo {
		files["go.mod"] = "go.mod.tmpl"
		files[".gitignore"] = "gitignore.tmpl"
	}
	return files
}

// render returns the content of each file, by name.
func (p plan) render() (map[string][]byte, error) {
	quote := func(value any) (string, error) {
		quoted, err := json.Marshal(value)
		return string(quoted), err
	}
	set := template.New("").Funcs(template.FuncMap{"json": quote})
	if _, err := set.ParseFS(templates, "templates/*.tmpl", "templates/"+string(p.Mode)+"/*.tmpl"); err != nil {
		return nil, err
	}
	contents := map[string][]byte{"Headerfile.schema.json": []byte(headerfile.Schema())}
	for file, name := range p.files() {
		var content bytes.Buffer
		if err := set.ExecuteTemplate(&content, name, p); err != nil {
			return nil, err
		}
		contents[file] = content.Bytes()
	}
	return contents, nil
}
