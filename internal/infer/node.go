package infer

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/projectfile"
)

type packageJSON struct{ projectfile.PackageJSON }

func (p *project) readPackageJSON() error {
	if !p.isFile("package.json") {
		return nil
	}
	if err := p.node.Parse(p.text("package.json")); err != nil {
		return fault.Errorf("package.json cannot be read: %w", err).WithHint("correct it, or " + byHandHint)
	}
	return nil
}

// nodeCommands finds the commands that package.json declares.
func (p *project) nodeCommands() (commands, error) {
	files := p.nodeBin()
	if len(files) == 0 {
		return nil, nil
	}
	var tool headerfile.SetupTool
	if needed := p.nodeNeed(); needed != nil {
		if err := needed.refusal(); err != nil {
			return nil, err
		}
		tool = needed.tool
	}

	found := commands{}
	for name, file := range files {
		file = path.Clean(file)
		if p.isProgram(file) {
			found[name] = p.fileCommand(file, tool)
		} else {
			found[name] = command{Cmd: "node", Cmd1: file, setup: tool}
		}
	}
	return found, nil
}

// nodeBin returns the file of each command, by npm's rules.
func (p *project) nodeBin() map[string]string {
	files := map[string]string{}
	switch bin := p.node.Bin.(type) {
	case string:
		files[p.packageName(p.node.metadata().name, nil)] = bin
	case map[string]any:
		for name, file := range bin {
			files[path.Base(name)] = asText(file)
		}
	case []any:
		for _, file := range bin {
			files[path.Base(asText(file))] = asText(file)
		}
	}
	if len(files) == 0 && p.node.Directories.Bin != "" {
		for _, file := range p.programsIn(path.Clean(p.node.Directories.Bin)) {
			files[path.Base(file)] = file
		}
	}
	return files
}

// isPlainNodeScript reports whether `node FILE` does what the #! line does. Unlike that line, it works on Windows.
func (p *project) isPlainNodeScript(file string) bool {
	return slices.Equal(p.interpreter(file), []string{"node"})
}

func (p *project) nodeNeed() *need {
	build := p.node.firstScript("build", "prepare", "prepack", "prepublishOnly")
	remedy := `"setup": [["npm", "install"]]`
	if build != "" {
		remedy = `"setup": [["npm", "install"], ["npm", "run", "` + build + `"]]`
	}
	if reason := p.nodeBuildReason(build); reason != "" {
		return &need{reason: reason, remedy: remedy}
	}
	if p.node.HasDependencies() {
		return &need{tool: headerfile.SetupNode}
	}
	return nil
}

// nodeBuildReason says why the set-up "node", which runs no script, would not do, or returns "".
func (p *project) nodeBuildReason(buildScript string) string {
	for _, file := range slices.Sorted(maps.Values(p.nodeBin())) {
		file = path.Clean(file)
		if !p.isFile(file) {
			return "package.json names the program " + file + ", which is not among its files and must be built first"
		}
	}
	if script := p.node.firstScript("preinstall", "install", "postinstall"); script != "" {
		return "package.json has the script " + script
	}
	if p.isFile("binding.gyp") {
		return "binding.gyp describes an add-on, which must be compiled"
	}
	if missing := p.missingNodeFile(); buildScript != "" && missing != "" {
		return "package.json names " + missing + ", which its script " + buildScript + " has yet to make"
	}
	return ""
}

// missingNodeFile returns code that package.json names as part of the package and that is not there, or "".
func (p *project) missingNodeFile() string {
	for _, name := range append([]string{asText(p.node.Main)}, p.node.Files...) {
		name = path.Clean("./" + name)
		isPattern := strings.ContainsAny(name, "*?[{!")
		isCode := slices.Contains([]string{"", ".js", ".mjs", ".cjs"}, path.Ext(name))
		if isCode && !isPattern && !p.exists(name) && !p.exists(name+".js") {
			return name
		}
	}
	return ""
}

func (j packageJSON) firstScript(names ...string) string {
	for _, name := range names {
		if j.Scripts[name] != nil {
			return name
		}
	}
	return ""
}

func (j packageJSON) metadata() metadata {
	_, name := path.Split(j.Name) // without its scope
	return metadata{
		name:     name,
		version:  j.Version,
		desc:     j.Description,
		author:   textOrField(j.Author, "name"),
		license:  textOrField(j.License, "type"),
		homepage: j.Homepage,
	}
}
