package infer

import (
	"go/build"
	"io"
	"io/fs"
	"path"
	"regexp"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/setup"
)

// goCommands finds the programs that the set-up of a Go module will build.
func (p *project) goCommands() (commands, error) {
	needed := p.goNeed()
	if needed == nil {
		return nil, nil
	}
	mains := p.goMainFolders()
	if len(mains) == 0 {
		needed.reason = "go.mod makes it a Go module, but it has no main package at its top or in cmd/"
		return nil, needed.refusal()
	}
	module := regexp.MustCompile(`(?m)^\s*module[\s("]+([^\s"]+)`).FindStringSubmatch(p.text("go.mod"))
	if module == nil {
		needed.reason = "go.mod names no module"
		return nil, needed.refusal()
	}

	found := commands{}
	folders := map[string]string{}
	for _, folder := range mains {
		name := setup.GoProgramName(path.Join(module[1], folder))
		if other, taken := folders[name]; taken {
			return nil, errAmbiguous(name, []string{other + "/", folder + "/"})
		}
		folders[name] = folder
		found[name] = command{Cmd1: "bin/" + name, setup: headerfile.SetupGo}
	}
	return found, nil
}

// goMainFolders returns the folders of the main packages, for the first system that has any.
// It does not go by this machine's system, so that a commit has one Headerfile everywhere.
func (p *project) goMainFolders() []string {
	for _, system := range []string{"linux", "darwin", "windows"} {
		var mains []string
		for _, folder := range setup.GoProgramFolders(p.root.FS()) {
			if p.isGoMain(folder, system) {
				mains = append(mains, folder)
			}
		}
		if len(mains) > 0 {
			return mains
		}
	}
	return nil
}

func (p *project) isGoMain(folder, system string) bool {
	context := build.Context{
		GOOS:        system,
		GOARCH:      "amd64",
		Compiler:    "gc",
		CgoEnabled:  true,
		ReleaseTags: build.Default.ReleaseTags,
		JoinPath:    path.Join,
		IsDir:       p.exists,
		ReadDir:     p.fileInfos,
		OpenFile:    func(file string) (io.ReadCloser, error) { return p.root.Open(file) },
	}
	found, _ := context.ImportDir(folder, 0) // the build will say what is wrong with the code
	return found.IsCommand() && len(found.GoFiles)+len(found.CgoFiles) > 0
}

func (p *project) fileInfos(folder string) ([]fs.FileInfo, error) {
	var infos []fs.FileInfo
	for _, file := range p.filesIn(folder) {
		info, err := p.root.Stat(file)
		if err != nil {
			return nil, err
		}
		infos = append(infos, info)
	}
	return infos, nil
}

// goNeed has no tool, since the set-up "go" does not serve a script that runs the go command itself.
func (p *project) goNeed() *need {
	if !p.isFile("go.mod") {
		return nil
	}
	return &need{
		reason: "go.mod makes it a Go module, which must be built",
		remedy: `"setup": [["go", "build", "-o", "bin/", "./..."]]`,
	}
}
