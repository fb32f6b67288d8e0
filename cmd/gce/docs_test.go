package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/mattn/go-shellwords"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A docPage is a Markdown file, named by its path from the top of the repository.
type docPage struct {
	name   string
	prose  string
	blocks []docBlock
}

// A docBlock is what stands between two fences.
type docBlock struct {
	language string
	lines    []string
}

func inRepository(name string) string { return filepath.Join("..", "..", name) }

func readDocPage(t *testing.T, name string) docPage {
	t.Helper()
	text, err := os.ReadFile(inRepository(name))
	require.NoError(t, err)
	page := docPage{name: name}
	for i, part := range strings.Split(string(text), "\n```") {
		if lines := strings.Split(part, "\n"); i%2 == 1 {
			page.blocks = append(page.blocks, docBlock{lines[0], lines[1:]})
		} else {
			page.prose += part
		}
	}
	return page
}

func docPages(t *testing.T) []docPage {
	t.Helper()
	files, err := filepath.Glob(inRepository("docs/*.md"))
	require.NoError(t, err)
	pages := []docPage{readDocPage(t, "README.md")}
	for _, file := range files {
		pages = append(pages, readDocPage(t, "docs/"+filepath.Base(file)))
	}
	return pages
}

// onlyBlock returns the text of the page's one block in that language.
func (p docPage) onlyBlock(t *testing.T, language string) []byte {
	t.Helper()
	blocks := slices.DeleteFunc(slices.Clone(p.blocks), func(b docBlock) bool { return b.language != language })
	require.Len(t, blocks, 1, "%s: blocks of %s", p.name, language)
	return []byte(strings.Join(blocks[0].lines, "\n") + "\n")
}

// A docCommand is a command line, with the output that the page shows for it.
type docCommand struct {
	line  string
	shown []string
}

// commands returns the command lines of a block. In a console block they follow
// a prompt. In any other, "# prints TEXT" shows a line's output.
func (b docBlock) commands() (commands []docCommand) {
	for _, line := range b.lines {
		typed, prompted := strings.CutPrefix(line, "$ ")
		switch last := len(commands) - 1; {
		case last >= 0 && strings.HasSuffix(commands[last].line, `\`):
			commands[last].line = strings.TrimSuffix(commands[last].line, `\`) + line
		case last >= 0 && b.language == "console" && strings.Count(commands[last].line, "'")%2 == 1 && !strings.Contains(commands[last].line, "#"):
			commands[last].line += line // a quotation goes on
		case last >= 0 && b.language == "console" && !prompted:
			commands[last].shown = append(commands[last].shown, line)
		default:
			typed, printed, _ := strings.Cut(strings.Replace(typed, "go run ./cmd/gce ", "gce ", 1), "# prints ")
			commands = append(commands, docCommand{typed, slices.Collect(strings.Lines(printed))})
		}
	}
	return commands
}

func TestDocsCommandsParse(t *testing.T) {
	root := new(commandLine).commands()
	// gce may follow a pipe, a wrapper or variables. The parser stops at a pipe or a redirection.
	call := regexp.MustCompile(`(?:^|\$\(|\| |&& |sudo |docker exec \S+ )\s*(?:\w+=\S+ +)*gce ([^)#|]*)`)
	check := func(arguments string) error {
		words, err := shellwords.Parse(arguments)
		if err != nil {
			return err
		}
		command, rest, err := findCommand(root, words)
		if err != nil {
			return err
		}
		flags, operands, err := command.splitArgs(rest)
		if err != nil || slices.ContainsFunc(flags, isHelpFlag) {
			return err
		}
		if command.isGroup() {
			return command.usageError("%s needs a command", command.path())
		}
		return command.storeOperands(operands)
	}
	var checked int
	for _, page := range docPages(t) {
		for _, block := range page.blocks {
			for _, command := range block.commands() {
				for _, match := range call.FindAllStringSubmatch(command.line, -1) {
					assert.NoError(t, check(match[1]), "%s: %s", page.name, command.line)
					checked++
				}
			}
		}
	}
	assert.Greater(t, checked, 50, "the commands are no longer found")
}

// `gce man` indents fenced lines by four columns, and does not wrap them.
func TestDocsFitATerminal(t *testing.T) {
	for _, page := range docPages(t) {
		for _, block := range page.blocks {
			for _, line := range block.lines {
				assert.LessOrEqual(t, utf8.RuneCountInString(line), 76, "%s: %s", page.name, line)
			}
		}
	}
}

func TestDocsLinksResolve(t *testing.T) {
	link := regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]+))?\)`) // a colon means another site
	for _, page := range docPages(t) {
		for _, match := range link.FindAllStringSubmatch(page.prose, -1) {
			target, anchor := page.name, match[2]
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page.name), match[1])
			}
			_, err := os.Stat(inRepository(target))
			if assert.NoError(t, err, "%s: %s", page.name, match[0]) && anchor != "" {
				assert.Contains(t, readDocPage(t, target).anchors(), anchor, "%s: %s", page.name, match[0])
			}
		}
	}
}

// anchors names the page's headings as GitHub does.
func (p docPage) anchors() (anchors []string) {
	punctuation := regexp.MustCompile(`[^\pL\pN _-]`)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(p.prose, -1) {
		anchors = append(anchors, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return anchors
}

func TestDocsAreAllInTheReadme(t *testing.T) {
	pages := docPages(t)
	for _, page := range pages[1:] {
		assert.True(t, strings.Contains(pages[0].prose, "]("+page.name+")"), "README.md does not link %s", page.name)
	}
}
