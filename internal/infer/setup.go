package infer

import (
	"path"
	"regexp"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
)

// A need is work that must be done before a project's programs run. Either one of gce's own
// set-ups does it, or it is a reason to refuse: gce does not guess at the commands of a build.
type need struct {
	tool   headerfile.SetupTool // the set-up that meets it, or ""
	reason string               // without a tool: what was found, as a clause
	remedy string               // without a tool: what the user's own Headerfile should have
}

// refusal returns nil if gce can meet the need.
func (n *need) refusal() error {
	if n.tool != "" {
		return nil
	}
	return fault.Errorf("it needs a set-up that gce cannot work out: %s", n.reason).Kind(ErrNeedsSetup).
		WithHint("in a folder of your own, write a Headerfile with %s (see `gce man authors`), and `gce pkg add` it", n.remedy)
}

// A language is one that the project's scripts may be written in, or call.
type language struct {
	usedBy string // a regular expression that finds a use of it in a script, whose first line is the file's name
	need   *need  // nil if the project needs nothing for it
}

func (p *project) findLanguages() []language {
	return []language{
		{usedBy: `\b(node|nodejs|npm|npx)\b`, need: p.nodeNeed()},
		{usedBy: `\bpython[\d.]*\b|\A.*\.py\n`, need: p.pythonNeed()},
		{usedBy: `\bgo (run|build|install)\b`, need: p.goNeed()},
		{usedBy: `\bcargo\b|\btarget/(release|debug)\b`, need: p.rustNeed()},
		{usedBy: `\b(ruby|bundle exec)\b`, need: p.rubyNeed()},
	}
}

// setupFor returns the set-up that a program needs, or "" if it runs as it is.
func (p *project) setupFor(file string) (headerfile.SetupTool, error) {
	if p.platformOf(file) != "" {
		return "", nil
	}
	if needed := p.inlinePythonNeed(file); needed != nil {
		return "", needed.refusal()
	}
	// The language that a script is written in counts before one that it only mentions.
	name := path.Base(file) + "\n"
	for _, text := range []string{name + p.shebang(file), name + p.text(file)} {
		for _, lang := range p.languages() {
			if lang.need != nil && regexp.MustCompile(lang.usedBy).MatchString(text) {
				return lang.need.tool, lang.need.refusal()
			}
		}
	}
	return "", nil
}

// setups returns the set-ups that the commands need, each once.
func (c commands) setups() []headerfile.SetupTool {
	var tools []headerfile.SetupTool
	for _, name := range c.names() {
		if tool := c[name].setup; tool != "" && !slices.Contains(tools, tool) {
			tools = append(tools, tool)
		}
	}
	return tools
}

// setup returns the one set-up that the commands need, or "".
func (c commands) setup() (headerfile.SetupTool, error) {
	tools := c.setups()
	switch len(tools) {
	case 0:
		return "", nil
	case 1:
		return tools[0], nil
	default:
		reason := "its programs need the set-ups of both " + string(tools[0]) + " and " + string(tools[1])
		both := need{reason: reason + ": " + units.ShortList(c.files()), remedy: `a list of commands as "setup"`}
		return "", both.refusal()
	}
}

func (p *project) rustNeed() *need {
	if !p.isFile("Cargo.toml") {
		return nil
	}
	return &need{
		reason: "Cargo.toml makes it a Rust project, which must be built",
		remedy: `"setup": [["cargo", "build", "--release"]]`,
	}
}

func (p *project) rubyNeed() *need {
	if !p.isFile("Gemfile") {
		return nil
	}
	return &need{reason: "Gemfile names Ruby gems", remedy: `"setup": [["bundle", "install"]]`}
}
