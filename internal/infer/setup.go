package infer

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// A setup is work that a project needs before its programs run. gce does none, so each is a reason to refuse.
type setup struct {
	reason string // what was found, as a clause
	remedy string // how the user can do that work
	usedBy string // a regular expression that finds a use of the language in a script
}

func (s *setup) refusal() error {
	return fault.Errorf("it needs a set-up, which gce does not do: %s", s.reason).Kind(ErrNeedsSetup).
		WithHint("in a folder of your own, %s; then write a Headerfile there (see `gce man authors`), and `gce pkg add` it",
			s.remedy)
}

// checkRunsAsItIs refuses a script that is written in, or calls, a language for which the project needs a set-up.
func (p *project) checkRunsAsItIs(file string) error {
	if p.platformOf(file) != "" {
		return nil
	}
	script := path.Base(file) + "\n" + p.text(file)
	for _, needed := range append(p.setups(), p.inlinePythonSetup(file)) {
		if needed != nil && regexp.MustCompile(needed.usedBy).MatchString(script) {
			return needed.refusal()
		}
	}
	return nil
}

// findSetups returns the set-up of each language, or nil in its place if the project needs none.
func (p *project) findSetups() []*setup {
	return []*setup{p.nodeSetup(), p.pythonSetup(), p.goSetup(), p.rustSetup(), p.rubySetup()}
}

// checkNotCompiled refuses a project whose own program has yet to be built.
func (p *project) checkNotCompiled() error {
	for _, needed := range []*setup{p.goSetup(), p.rustSetup()} {
		if needed != nil {
			return needed.refusal()
		}
	}
	return nil
}

func (p *project) goSetup() *setup {
	if !p.isFile("go.mod") {
		return nil
	}
	reason := "go.mod makes it a Go module, which must be built"
	if mains := p.goMainPackages(); len(mains) > 0 {
		reason += " (" + strings.Join(mains, ", ") + ")"
	}
	return &setup{reason: reason, remedy: "run `go build -o bin/ ./...`", usedBy: `\bgo (run|build|install)\b`}
}

// goMainPackages returns the folders of the main packages at the top and in cmd/, as the go command takes them.
func (p *project) goMainPackages() []string {
	mainClause := regexp.MustCompile(`(?m)^package main\b`)
	isMain := func(file string) bool { return path.Ext(file) == ".go" && mainClause.MatchString(p.text(file)) }

	var mains []string
	if slices.ContainsFunc(p.filesIn("."), isMain) {
		mains = append(mains, ".")
	}
	folders, _ := fs.Glob(p.root.FS(), "cmd/*") // the pattern is valid
	for _, folder := range folders {
		if slices.ContainsFunc(p.filesIn(folder), isMain) {
			mains = append(mains, "./"+folder)
		}
	}
	return mains
}

func (p *project) rustSetup() *setup {
	if !p.isFile("Cargo.toml") {
		return nil
	}
	return &setup{
		reason: "Cargo.toml makes it a Rust project, which must be built",
		remedy: "run `cargo build --release`",
		usedBy: `\bcargo\b|\btarget/(release|debug)\b`,
	}
}

func (p *project) rubySetup() *setup {
	if !p.isFile("Gemfile") {
		return nil
	}
	return &setup{reason: "Gemfile names Ruby gems", remedy: "run `bundle install`", usedBy: `\b(ruby|bundle exec)\b`}
}
