package infer

import (
	"maps"
	"regexp"
	"slices"
	"strings"
)

// setuptoolsProject is what setup.cfg and setup.py declare, as far as their text tells.
type setuptoolsProject struct {
	metadata metadata
	scripts  map[string]string // the function that each command calls
	files    []string          // scripts that are installed as they are
	computed string            // a list of commands that only a run of setup.py would tell, or ""
}

// scriptGroups are the groups of entry points that become commands.
var scriptGroups = []string{"console_scripts", "gui_scripts"}

func (p *project) readSetuptools() setuptoolsProject {
	config := parseINI(p.text("setup.cfg"))
	code := newPythonCode(p.text("setup.py"))
	declared := setuptoolsProject{
		metadata: setuptoolsMetadata(func(key string) string { return config["metadata"][key] }).or(setuptoolsMetadata(code.text)),
		scripts:  map[string]string{},
		files:    strings.Fields(strings.ReplaceAll(config["options"]["scripts"], ",", " ")),
	}

	for _, group := range scriptGroups {
		entries, isLiteral := code.entryPoints(group)
		if !isLiteral {
			declared.computed = group
		}
		// The section without "options." is that of pbr.
		entries = append(entries, config["options.entry_points"][group], config["entry_points"][group])
		maps.Copy(declared.scripts, parseEntryPoints(entries))
	}
	// A computed list of files is left to the search of bin/, where such files nearly always are.
	if files, isLiteral := code.list("scripts"); isLiteral {
		declared.files = append(declared.files, slices.DeleteFunc(files, isEntryPoint)...)
	}
	return declared
}

func setuptoolsMetadata(value func(key string) string) metadata {
	literal := func(key string) string {
		text := strings.TrimSpace(value(key))
		if strings.HasPrefix(text, "attr:") || strings.HasPrefix(text, "file:") {
			return ""
		}
		return text
	}
	return metadata{
		name:     literal("name"),
		version:  literal("version"),
		desc:     literal("description"),
		author:   literal("author"),
		license:  literal("license"),
		homepage: literal("url"),
	}
}

func isEntryPoint(text string) bool { return strings.Contains(text, "=") }

// parseEntryPoints reads texts whose lines are such as "tool = tool.cli:main".
func parseEntryPoints(texts []string) map[string]string {
	scripts := map[string]string{}
	for line := range strings.Lines(strings.Join(texts, "\n")) {
		line, _, _ = strings.Cut(line, "#")
		if name, reference, found := strings.Cut(line, "="); found {
			scripts[strings.TrimSpace(name)] = strings.TrimSpace(reference)
		}
	}
	return scripts
}

// parseINI returns the values of setup.cfg by section and key. An indented line continues a value.
func parseINI(text string) map[string]map[string]string {
	sections := map[string]map[string]string{}
	section := map[string]string{}
	var key string
	for line := range strings.Lines(text) {
		content := strings.TrimSpace(line)
		switch {
		case content == "" || content[0] == '#' || content[0] == ';':
		case line[0] == ' ' || line[0] == '\t':
			section[key] += "\n" + content
		case content[0] == '[':
			section = map[string]string{}
			sections[strings.Trim(content, "[]")] = section
		default:
			name, value, _ := strings.Cut(content, "=")
			key = strings.ReplaceAll(strings.TrimSpace(name), "-", "_")
			section[key] = value
		}
	}
	return sections
}

// pythonString matches a string literal without a prefix, which is one whose value is its text.
const pythonString = `"""(?s:.*?)"""|'''(?s:.*?)'''|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'`

// pythonCode is the text of a Python file without its comments. It is searched for literals, and never run.
type pythonCode string

func newPythonCode(text string) pythonCode {
	tokens := regexp.MustCompile(pythonString + `|#.*`)
	return pythonCode(tokens.ReplaceAllStringFunc(text, func(token string) string {
		if token[0] == '#' {
			return ""
		}
		return token
	}))
}

// values returns the code that follows each `key=` and `"key":`. For a variable, that is what it is set to.
func (c pythonCode) values(key string) []string {
	variable := regexp.MustCompile(`^(\w+) *[,)}\n]`)
	var values []string
	for _, span := range regexp.MustCompile(`\b`+key+`(?:["']\s*:|(?:["']\])?\s*=)\s*`).FindAllStringIndex(string(c), -1) {
		value := string(c[span[1]:])
		if match := variable.FindStringSubmatch(value); match != nil {
			if span := regexp.MustCompile(`(?m)^\s*` + match[1] + ` *= *`).FindStringIndex(string(c)); span != nil {
				value = string(c[span[1]:])
			}
		}
		values = append(values, value)
	}
	return values
}

// text returns the first string that is given as key, or "".
func (c pythonCode) text(key string) string {
	literal := regexp.MustCompile(`^(` + pythonString + `) *(?:[,)}\n]|$)`)
	for _, value := range c.values(key) {
		if match := literal.FindStringSubmatch(value); match != nil {
			return strings.Trim(match[1], `"'`)
		}
	}
	return ""
}

// list returns the strings that are given as key, alone or in a list, and whether there is nothing but strings.
func (c pythonCode) list(key string) (items []string, isLiteral bool) {
	const item = `(?:` + pythonString + `)`
	literal := regexp.MustCompile(`^(?:[\[(]\s*(?:` + item + `\s*,\s*)*` + item + `?\s*[\])]|` + item + `) *(?:[,)}\n]|$)`)
	for _, value := range c.values(key) {
		list := literal.FindString(value)
		if list == "" {
			return nil, false
		}
		for _, quoted := range regexp.MustCompile(item).FindAllString(list, -1) {
			items = append(items, strings.Trim(quoted, `"'`))
		}
	}
	return items, true
}

// entryPoints returns the entries of a group, which is a key of a dictionary or a section in a string.
func (c pythonCode) entryPoints(group string) (entries []string, isLiteral bool) {
	section := regexp.MustCompile(`\[` + group + `\]((?:\s*[\w.+-]+ *=[^\n"']*)*)`)
	if match := section.FindStringSubmatch(string(c)); match != nil {
		return match[1:], true
	}
	return c.list(group)
}
