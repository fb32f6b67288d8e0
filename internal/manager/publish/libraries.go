package publish

import (
	"context"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/projectfile"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/text/units"
)

// selfInstalling are the programs that, as cmd, fetch a project's libraries themselves.
var selfInstalling = []string{"uv", "uvx", "pipx", "hatch", "npx", "bun", "deno"}

// MissingSetups warns of the libraries and builds that the package in dir needs, and that its users will not get.
func MissingSetups(ctx context.Context, h *headerfile.Headerfile, dir string) headerfile.Problems {
	if h.App != nil && h.App.Image != "" {
		return nil
	}
	var warnings headerfile.Problems
	warn := func(message string, tool headerfile.SetupTool, rest string) {
		hint := `add "setup": "` + string(tool) + `"`
		if h.Format == 1 {
			hint = `add "format": 2 and "setup": "` + string(tool) + `"`
		}
		warnings = append(warnings, h.SetupWarning(message, hint+rest))
	}

	if len(entriesWithout(headerfile.SetupNode, h, dir)) > 0 {
		if names := missingNodeLibraries(ctx, dir); len(names) > 0 {
			warn("nothing installs the libraries in package.json: "+units.ShortList(names), headerfile.SetupNode,
				", or commit node_modules")
		}
	}
	if len(entriesWithout(headerfile.SetupPython, h, dir)) > 0 {
		if file, names := missingPythonLibraries(h, dir); len(names) > 0 {
			warn("nothing installs the libraries in "+file+": "+units.ShortList(names), headerfile.SetupPython,
				`, or name them in "requirements" for users to provide`)
		}
	}
	if slices.ContainsFunc(entriesWithout(headerfile.SetupGo, h, dir), isGoSource) && exists(filepath.Join(dir, "go.mod")) {
		warn("nothing builds the module of go.mod, so it is compiled when it runs", headerfile.SetupGo,
			`, remove "cmd", and write "cmd1": "bin/NAME"`)
	}
	return warnings
}

// entriesWithout returns the ways to start the package for which nothing does the tool's work.
func entriesWithout(tool headerfile.SetupTool, h *headerfile.Headerfile, dir string) []headerfile.Variant {
	return slices.DeleteFunc(h.EntryPoints(), func(entry headerfile.Variant) bool {
		if entry.Setup != nil && (entry.Setup.Tool == tool || len(entry.Setup.Commands) > 0) {
			return true
		}
		command, err := entry.Command(dir)
		if err != nil {
			return false
		}
		if len(command.Interpreter) > 0 {
			return slices.Contains(selfInstalling, command.Interpreter[0])
		}
		// A program that is built or downloaded has no use for the libraries of the source beside it.
		return entry.MayMakeEntry() && !isScript(command.Entry)
	})
}

func isGoSource(entry headerfile.Variant) bool {
	return strings.HasSuffix(entry.Cmd1, ".go") || strings.HasPrefix(entry.Cmd, "go run")
}

func exists(file string) bool {
	_, err := os.Stat(file)
	return err == nil
}

func isScript(file string) bool { return strings.HasPrefix(readText(file), "#!") }

// readText returns "" for a file that is missing or cannot be read. It then declares nothing that gce could warn of.
func readText(file string) string {
	data, _ := textfile.ReadBytes(file, 4*units.MiB)
	return textfile.Decode(data)
}

// missingNodeLibraries returns the dependencies of package.json that the package does not bring in node_modules.
func missingNodeLibraries(ctx context.Context, dir string) []string {
	var project projectfile.PackageJSON
	_ = project.Parse(readText(filepath.Join(dir, "package.json"))) // see readText
	names := slices.Sorted(maps.Keys(project.Dependencies))
	if len(names) == 0 || !exists(filepath.Join(dir, "node_modules")) {
		return names
	}

	isBrought := func(file string) bool { return exists(filepath.Join(dir, file)) } // until the folder is in a repository
	if work, err := gitrepo.OpenWorkTree(ctx, dir); err == nil {
		defer work.Close()
		isBrought = func(file string) bool { return work.IsCommitted(followLinks(work.Dir, file)) }
	}
	return slices.DeleteFunc(names, func(name string) bool { return isBrought("node_modules/" + name + "/package.json") })
}

// missingPythonLibraries returns the first file that has dependencies which the Headerfile does not ask of users, and those.
func missingPythonLibraries(h *headerfile.Headerfile, dir string) (file string, names []string) {
	askedOfUsers := strings.ToLower(strings.Join(h.Requirements, "\n"))
	// A requirement starts with its library's name, path or address, or includes another file or folder.
	start := regexp.MustCompile(`^\s*((-r|-e|--requirement|--editable)[ =]*\S+|(\.\.?/)?\w[\w.+:/-]*)`)
	missing := func(requirements []string) (names []string) {
		for _, requirement := range requirements {
			name := strings.TrimSpace(start.FindString(requirement))
			if name != "" && !strings.Contains(askedOfUsers, strings.ToLower(name)) {
				names = append(names, name)
			}
		}
		return names
	}

	if names := missing(strings.Split(readText(filepath.Join(dir, "requirements.txt")), "\n")); len(names) > 0 {
		return "requirements.txt", names
	}
	var project projectfile.Pyproject
	_ = project.Parse(readText(filepath.Join(dir, "pyproject.toml"))) // see readText
	return "pyproject.toml", missing(project.Dependencies())
}
