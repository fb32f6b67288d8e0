package infer

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/text/units"
)

// headSize holds any #! line that a system accepts.
const headSize = 512

// programExtensions are left out of a command's name.
var programExtensions = []string{".sh", ".bash", ".zsh", ".py", ".pl", ".rb", ".js", ".mjs", ".cjs", ".exe"}

// pluginPrefixes start the names of programs that another tool runs as its subcommands.
var pluginPrefixes = []string{"gh-", "git-", "kubectl-"}

// executableFormats has the first bytes of each platform's compiled programs.
var executableFormats = []struct{ magic, platform string }{
	{magic: "\x7fELF", platform: "linux"},
	{magic: "\xcf\xfa\xed\xfe", platform: "darwin"},
	{magic: "MZ\x90\x00", platform: "win32"},
	{magic: "MZx\x00", platform: "win32"},
}

// namesakeCommands finds the program at the top that is named like the project.
func (p *project) namesakeCommands() (commands, error) {
	programs := p.programsIn(".")
	for _, name := range p.names {
		files := slices.DeleteFunc(slices.Clone(programs), func(file string) bool { return !isNamedLike(file, name) })
		if i := slices.Index(files, name); i >= 0 {
			return p.fileCommands(files[i : i+1])
		}
		if len(files) > 1 {
			return nil, errAmbiguous(name, files)
		}
		if len(files) == 1 {
			return p.fileCommands(files)
		}
	}
	if needed := p.rustNeed(); needed != nil {
		return nil, needed.refusal()
	}
	return nil, nil
}

// binCommands finds the programs in bin/.
func (p *project) binCommands() (commands, error) {
	files := p.programsIn("bin")
	if !slices.ContainsFunc(files, p.isNamesake) {
		if err := p.checkNoInnerPackages(); err != nil {
			return nil, err
		}
	}
	return p.fileCommands(files)
}

// fileCommands makes a command of each program.
func (p *project) fileCommands(files []string) (commands, error) {
	found := commands{}
	for _, file := range files {
		tool, err := p.setupFor(file)
		if err != nil {
			return nil, err
		}
		name := p.commandName(file)
		if other, taken := found[name]; taken {
			return nil, errAmbiguous(name, []string{other.Cmd1, file})
		}
		found[name] = p.fileCommand(file, tool)
	}
	return found, nil
}

// fileCommand returns the command for a program that needs that set-up, which may be "".
func (p *project) fileCommand(file string, tool headerfile.SetupTool) command {
	switch {
	case p.isPlainNodeScript(file):
		return command{Cmd: "node", Cmd1: file, setup: tool}
	case p.isPythonScript(file) && tool == headerfile.SetupPython:
		return command{Cmd: "python", Cmd1: file, setup: tool} // the environment's, whatever the #! line says
	case p.isPythonScript(file):
		return command{Cmd: p.pythonScriptCmd(file), Cmd1: file, setup: tool}
	default:
		return command{Cmd1: file, platform: p.platformOf(file), setup: tool}
	}
}

func errAmbiguous(name string, files []string) error {
	return fault.Errorf("more than one file could be the command %s: %s", name, units.ShortList(files)).
		Kind(ErrAmbiguous).WithHint(byHandHint)
}

// commandName keeps an extension only where it is part of the project's name, as in acme.sh.
func (p *project) commandName(file string) string {
	name := path.Base(file)
	if slices.Contains(p.names, name) {
		return name
	}
	return withoutExtension(name)
}

func withoutExtension(name string) string {
	if extension := path.Ext(name); slices.Contains(programExtensions, extension) {
		return strings.TrimSuffix(name, extension)
	}
	return name
}

// isNamedLike compares names without their case, extension or plugin prefix, and takes _ for -.
func isNamedLike(file, name string) bool { return bareName(path.Base(file)) == bareName(name) }

func bareName(name string) string {
	name = strings.ReplaceAll(withoutExtension(strings.ToLower(name)), "_", "-")
	for _, prefix := range pluginPrefixes {
		if rest, found := strings.CutPrefix(name, prefix); found {
			return rest
		}
	}
	return name
}

// namesake returns the first of the project's names that one of the commands has, or "".
func (p *project) namesake(found commands) string {
	for _, name := range p.names {
		if slices.ContainsFunc(found.names(), func(command string) bool { return isNamedLike(command, name) }) {
			return name
		}
	}
	return ""
}

// isNamesake reports whether a file or a command is named like the project.
func (p *project) isNamesake(file string) bool {
	return slices.ContainsFunc(p.names, func(name string) bool { return isNamedLike(file, name) })
}

func (p *project) programsIn(folder string) []string {
	return slices.DeleteFunc(p.filesIn(folder), func(file string) bool { return !p.isProgram(file) })
}

// isProgram goes by content, because Windows and many archives keep no executable bit.
func (p *project) isProgram(file string) bool {
	if p.shebang(file) != "" || p.isPythonMain(file) {
		return true
	}
	hasProgramName := path.Ext(withoutExtension(file)) == "" // a library has the format of a program too
	// A Git LFS pointer counts, so that an install can say why the program is not there.
	return hasProgramName && (p.platformOf(file) != "" || gitrepo.HasLFSSignature(p.head(file, headSize)))
}

// shebang returns what follows the #! of a script, or "".
func (p *project) shebang(file string) string {
	rest, isScript := bytes.CutPrefix(p.head(file, headSize), []byte("#!"))
	if !isScript || bytes.HasPrefix(rest, []byte("[")) { // #![…] starts a Rust file
		return ""
	}
	line, _, _ := bytes.Cut(rest, []byte("\n"))
	return string(bytes.TrimSpace(line))
}

// interpreter returns the words of a script's #! line, without env and without the program's folder.
func (p *project) interpreter(file string) []string {
	words := strings.Fields(p.shebang(file))
	if len(words) > 1 && path.Base(words[0]) == "env" {
		words = words[1:]
	}
	if len(words) > 0 {
		words[0] = path.Base(words[0])
	}
	return words
}

// platformOf returns the platform of a compiled program, or "" for any other file.
func (p *project) platformOf(file string) string {
	head := p.head(file, headSize)
	for _, format := range executableFormats {
		if bytes.HasPrefix(head, []byte(format.magic)) {
			return format.platform
		}
	}
	return ""
}

// omitted returns the programs at the top and in bin/ that are no entry point of the commands.
func (p *project) omitted(found commands) []string {
	used := found.files()
	return slices.DeleteFunc(slices.Concat(p.programsIn("."), p.programsIn("bin")), func(file string) bool {
		return file == "setup.py" || slices.Contains(used, file)
	})
}
