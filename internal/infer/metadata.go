package infer

import (
	"cmp"
	"net/url"
	"path"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/internal/text/units"
)

// unknownVersion is below any version that the project may give itself later.
const unknownVersion = "0.0.0"

// The longest values that are taken from a project's files, in characters.
const (
	maxDesc  = 200
	maxShort = 100
)

// metadata is what a project says of itself. Any field may be empty.
type metadata struct{ name, version, desc, author, license, homepage string }

// or fills the empty fields of m from other.
func (m metadata) or(other metadata) metadata {
	return metadata{
		name:     cmp.Or(m.name, other.name),
		version:  cmp.Or(m.version, other.version),
		desc:     cmp.Or(m.desc, other.desc),
		author:   cmp.Or(m.author, other.author),
		license:  cmp.Or(m.license, other.license),
		homepage: cmp.Or(m.homepage, other.homepage),
	}
}

// describe returns the Headerfile of the project with these commands.
func (p *project) describe(found commands) (document, error) {
	platforms, err := found.platforms()
	if err != nil {
		return document{}, err
	}
	tool, err := found.setup()
	if err != nil {
		return document{}, err
	}
	declared := p.declared()
	if tool == headerfile.SetupGo {
		declared = metadata{} // a package.json beside Go code describes its web pages or its tooling
	}
	doc := document{
		Format:             2,
		Name:               p.packageName(declared.name, found),
		Version:            firstVersion(declared.version, p.moduleVersion(), p.text("VERSION"), p.source.Ref),
		Desc:               cmp.Or(oneLine(declared.desc, maxDesc), p.readmeSummary(), defaultDesc(found)),
		Author:             oneLine(declared.author, maxShort),
		License:            p.license(declared.license),
		Homepage:           webAddress(declared.homepage),
		SupportedPlatforms: platforms,
		Mode:               headerfile.ModeCommand,
		Setup:              tool,
		Commands:           found,
	}
	if !p.source.Repo.Local() { // a path means nothing on another machine
		doc.Repo = p.source.Repo.String()
	}
	return doc, nil
}

// declared prefers the file that declares commands, since the other may serve only the project's own tooling.
func (p *project) declared() metadata {
	python := p.python.metadata().or(p.setuptools.metadata)
	if len(p.pythonScripts()) > 0 && p.node.Bin == nil {
		return python.or(p.node.metadata())
	}
	return p.node.metadata().or(python)
}

// packageName returns the first name of the project that is valid, or can be made so.
func (p *project) packageName(declared string, found commands) string {
	invalid := regexp.MustCompile(`[^\w.-]+`)
	candidates := append([]string{declared, p.namesake(found)}, p.names...)
	for _, name := range append(candidates, found.names()...) {
		name = strings.Trim(invalid.ReplaceAllString(name, "-"), "._-")
		if headerfile.CheckName(name) == nil {
			return name
		}
	}
	return ""
}

// firstVersion returns the first candidate that is a version. It must have a dot, which tells it from a commit's id.
func firstVersion(candidates ...string) string {
	for _, candidate := range candidates {
		candidate = strings.TrimPrefix(strings.TrimSpace(candidate), "refs/tags/")
		candidate = strings.TrimPrefix(candidate, "refs/heads/")
		version, err := headerfile.CanonicalVersion(withSemanticSuffix(candidate))
		if err == nil && strings.Contains(candidate, ".") {
			return version
		}
	}
	return unknownVersion
}

// withSemanticSuffix turns Python's 1.2.0rc1 and 1.2.0.dev3 into 1.2.0-rc1 and 1.2.0-dev3.
func withSemanticSuffix(version string) string {
	return regexp.MustCompile(`^([\d.]*\d)\.?((?:a|b|rc|dev)\d*)$`).ReplaceAllString(version, "$1-$2")
}

func defaultDesc(found commands) string {
	return oneLine("Runs "+units.ShortList(found.names()), maxDesc)
}

// readmeSummary returns the first sentence of the README's first paragraph of prose, or "".
func (p *project) readmeSummary() string {
	link := regexp.MustCompile(`\[([^\]]*)\]\([^)]*\)`)
	heading := regexp.MustCompile(`(?m)^#.*$|^.+\n[=~-]{3,}$`)
	prose := regexp.MustCompile("^[*_`]{0,2}\\pL.* ")

	text := heading.ReplaceAllString(p.text(p.topFileNamed("readme")), "")
	text, _, _ = strings.Cut(text, "```")
	for paragraph := range strings.SplitSeq(text, "\n\n") {
		if prose.MatchString(strings.TrimLeft(paragraph, "\n>")) {
			plain := strings.NewReplacer("*", "", "`", "").Replace(link.ReplaceAllString(paragraph, "$1"))
			sentence, _, _ := strings.Cut(oneLine(plain, maxDesc), ". ")
			return strings.TrimSuffix(sentence, ".")
		}
	}
	return ""
}

// licenseTitles are the opening words by which a licence's text is known for certain.
var licenseTitles = []struct{ title, id string }{
	{title: "mit license", id: "MIT"},
	{title: "isc license", id: "ISC"},
	{title: "apache license version 2.0", id: "Apache-2.0"},
	{title: "bsd 2-clause license", id: "BSD-2-Clause"},
	{title: "bsd 3-clause license", id: "BSD-3-Clause"},
	{title: "mozilla public license version 2.0", id: "MPL-2.0"},
	{title: "gnu general public license version 2", id: "GPL-2.0"},
	{title: "gnu general public license version 3", id: "GPL-3.0"},
	{title: "this is free and unencumbered software", id: "Unlicense"},
}

// license returns the declared licence, unless that is a whole text, or else the one in the licence file.
func (p *project) license(declared string) string {
	if declared != "" && len(declared) <= maxShort {
		return oneLine(declared, maxShort)
	}
	file := cmp.Or(p.topFileNamed("license"), p.topFileNamed("licence"), p.topFileNamed("copying"))
	opening := strings.ToLower(oneLine(cmp.Or(declared, p.text(file)), maxShort))
	for _, known := range licenseTitles {
		if strings.Contains(opening, known.title) {
			return known.id
		}
	}
	return ""
}

// topFileNamed returns the first file at the top that has that name in any case and with any extension, or "".
func (p *project) topFileNamed(name string) string {
	for _, file := range p.filesIn(".") {
		if strings.EqualFold(strings.TrimSuffix(file, path.Ext(file)), name) {
			return file
		}
	}
	return ""
}

// webAddress returns text if it is the address of a web page and holds no login, or else "".
func webAddress(text string) string {
	u, err := url.Parse(text)
	if err != nil || u.Host == "" || u.User != nil {
		return ""
	}
	if u.Scheme != "https" && u.Scheme != "http" {
		return ""
	}
	return u.String()
}

// oneLine returns text as one printable line of at most limit characters.
func oneLine(text string, limit int) string {
	words := strings.FieldsFunc(text, safetext.Unsafe)
	line := strings.Join(strings.Fields(strings.Join(words, " ")), " ")
	if utf8.RuneCountInString(line) <= limit {
		return line
	}
	return string([]rune(line)[:limit-1]) + "…"
}

func asText(value any) string {
	text, _ := value.(string)
	return text
}

// textOrField reads a value that is either text, or an object with the text under key.
func textOrField(value any, key string) string {
	if object, isObject := value.(map[string]any); isObject {
		return asText(object[key])
	}
	return asText(value)
}
