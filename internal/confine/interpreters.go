package confine

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// commonInterpreters are granted to every package, since a script may call any of them.
var commonInterpreters = []string{"python3", "python", "node", "ruby", "go"}

// programFolders are the names of folders that hold programs only. PATH may also name a project, or the user's home.
var programFolders = []string{"bin", "sbin", "shims"}

// goParts are what a Go toolchain has besides the usual folders.
var goParts = []string{"pkg", "src", "VERSION", "go.env"}

// offerInterpreters grants the programs on the user's PATH, and what the interpreters among them need.
func (p *planner) offerInterpreters() {
	folders := p.searchFolders()
	for _, folder := range folders {
		p.offerManagerOf(folder)
		p.offerShimsOf(folder)
		if slices.Contains(programFolders, filepath.Base(folder)) {
			p.offer(folder)
		}
		if isAddOn(folder) {
			p.offerInstallation(folder)
		}
	}

	names := slices.Clone(commonInterpreters)
	for _, program := range p.withInterpreters(p.Programs) {
		name := filepath.Base(program)
		p.runsGo = p.runsGo || name == "go"
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
		p.offerKnownLayout(program)
	}
	for _, name := range names {
		p.offerFromPath(name, folders)
	}
	if p.runsGo {
		// Go looks for these in the working folder and above, and gives up if it cannot read them.
		p.offerVersionFiles([]string{"go.mod", "go.sum", filepath.Join("vendor", "modules.txt")})
	}
}

// searchFolders returns the folders of PATH that exist, and whose content is the user's choice.
func (p *planner) searchFolders() []string {
	var folders []string
	for _, folder := range filepath.SplitList(p.variable("PATH")) {
		at := p.files.resolve(folder)
		if at.exists && p.isUsers(at) && !anyHolds(p.protected, at.path) {
			folders = append(folders, filepath.Clean(folder))
		}
	}
	return folders
}

// isUsers reports whether the package has no say in a place, or in the way there.
func (p *planner) isUsers(at place) bool {
	return !anyHolds(p.plantable, at.path) && p.plantedLink(at) == ""
}

// withInterpreters adds to programs those that their first lines name, and the bases of virtual environments.
func (p *planner) withInterpreters(programs []string) []string {
	all := slices.Clone(programs)
	for _, program := range programs {
		if anyHolds(p.plantable, p.files.resolve(program).path) {
			all = append(all, shebangPrograms(p.files.readStart(program))...)
		}
	}
	for _, program := range all {
		if base := p.venvBase(program); base != "" {
			all = append(all, base)
		}
	}
	return all
}

// shebangPrograms returns the interpreter that a script names and, if that is env, the program that env starts.
func shebangPrograms(script string) []string {
	line, _, _ := strings.Cut(script, "\n")
	line, isScript := strings.CutPrefix(line, "#!")
	words := strings.Fields(line)
	if !isScript || len(words) == 0 {
		return nil
	}
	if filepath.Base(words[0]) == "env" {
		for _, word := range words[1:] {
			if !strings.HasPrefix(word, "-") && !strings.Contains(word, "=") {
				return []string{words[0], word}
			}
		}
	}
	return words[:1]
}

// venvBase returns the Python from which the virtual environment of a program was made, or "".
func (p *planner) venvBase(program string) string {
	for line := range strings.Lines(p.files.readStart(venvSettings(program))) {
		key, value, _ := strings.Cut(line, "=")
		if strings.TrimSpace(key) == "home" {
			return filepath.Join(strings.TrimSpace(value), "python3")
		}
	}
	return ""
}

func venvSettings(program string) string {
	return filepath.Join(filepath.Dir(filepath.Dir(program)), "pyvenv.cfg")
}

// offerKnownLayout grants a program that the package has chosen, if it lies where interpreters are installed.
func (p *planner) offerKnownLayout(program string) {
	at := p.files.resolve(program)
	if !at.exists {
		return
	}
	p.offerManagerOf(filepath.Clean(program))
	p.offerManagerOf(at.path)
	if isAddOn(at.path) {
		p.offerInstallation(filepath.Dir(at.path))
	}
	if holds("/usr", at.path) {
		p.offerVersionedSettings(at.path)
	}
}

// offerFromPath grants the program that a name finds on PATH, with the installation that it belongs to.
func (p *planner) offerFromPath(name string, folders []string) {
	for _, folder := range folders {
		program := filepath.Join(folder, name)
		at := p.files.resolve(program)
		if !at.exists || !at.kind.IsRegular() || !p.isUsers(at) {
			continue
		}
		// The package chooses the name, and could name a file that is no program.
		if !p.canRead(at.path) && !isExecutable(at.path) {
			continue
		}
		p.offerProgram(program)
		if base := p.venvBase(program); base != "" {
			p.offer(venvSettings(program))
			p.offerInstallation(folder)
			p.offerProgram(base)
		}
		// A shim may pass the call on to the next program of its name.
		if filepath.Base(folder) != "shims" {
			return
		}
	}
}

func (p *planner) offerProgram(program string) {
	at := p.files.resolve(program)
	if !at.exists || !p.isUsers(at) {
		return
	}
	p.offerKnownLayout(program)
	p.offerInstallation(filepath.Dir(at.path))
	p.offer(program)
}

// offerInstallation grants a bin folder and the libraries beside it. The folder
// above them is not granted, nor is its share outside the system: it may be ~/.local.
func (p *planner) offerInstallation(bin string) {
	prefix := filepath.Dir(bin)
	if filepath.Base(bin) != "bin" || prefix == "/usr" || prefix == "/usr/local" || p.isOffered[bin] {
		return
	}
	p.isOffered[bin] = true
	p.offerIn(prefix, "bin", "lib", "lib64", "libexec")
	if isAddOn(prefix) {
		p.offerIn(prefix, "share")
	}
	if p.files.resolve(filepath.Join(prefix, "pkg", "tool")).exists {
		p.offerIn(prefix, goParts...)
	}
	if p.files.resolve(filepath.Join(bin, "java")).exists {
		p.offerIn(prefix, "conf", "release")
	}
}

// isAddOn reports whether a path lies where software is installed for the whole machine.
func isAddOn(path string) bool { return holds("/opt", path) || holds("/usr/local", path) }

func isExecutable(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&0o111 != 0
}
