package markdown

import (
	"regexp"
	"strings"
	"sync"
	"unicode/utf8"
)

const (
	codeSpan    = "``.+?``|`[^`]+`"
	boldSpan    = `\*\*(.+?)\*\*`
	linkOrImage = `(!?)\[([^\[\]]*)\]\(([^)\s]+)\)`
)

var (
	// Code comes first, so that what looks like markup inside it stays as it is.
	markup = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(codeSpan + "|" + boldSpan + "|" + linkOrImage)
	})
	// A phrase is a word, in which code may have spaces.
	phrase = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?:` + codeSpan + `|\S)+`) })
)

// inline spells out links, and drops images and the marks of bold text.
func inline(text string) string {
	return markup().ReplaceAllStringFunc(text, func(match string) string {
		parts := markup().FindStringSubmatch(match)
		bold := parts[1]
		image := parts[2]
		label := parts[3]
		target := parts[4]
		switch {
		case bold != "":
			return inline(bold)
		case image != "":
			return ""
		case target != "":
			return link(label, target)
		}
		return match
	})
}

// link spells out a link. One to a page of the manual becomes the command that shows that page.
func link(label, target string) string {
	file, _, _ := strings.Cut(target, "#")
	topic, isPage := strings.CutSuffix(file, ".md")
	isTopic := isPage && !strings.Contains(topic, "/") || strings.HasPrefix(file, "openapi/")
	switch {
	case file == "" || label == target && !isTopic:
		return label
	case !isTopic:
		return label + " (" + target + ")"
	case label == topic || label == file:
		return "`gce man " + topic + "`"
	}
	return label + " (`gce man " + topic + "`)"
}

// wrap fills lines of a width with text. The first starts with lead, and the others with margin.
func wrap(text, lead, margin string, width int) (lines []string) {
	line := ""
	for _, word := range words(text, width-length(margin)) {
		switch {
		case line == "":
			line = lead + word
		case length(line)+1+length(word) <= width:
			line += " " + word
		default:
			lines = append(lines, line)
			line = margin + word
		}
	}
	if line != "" {
		lines = append(lines, line)
	}
	return lines
}

// words splits text at spaces, but keeps together code that fits on a line.
func words(text string, width int) (all []string) {
	for _, word := range phrase().FindAllString(text, -1) {
		if length(word) <= width {
			all = append(all, word)
		} else {
			all = append(all, strings.Fields(word)...)
		}
	}
	return all
}

// length is the columns that text takes. The manual has no wide characters.
func length(text string) int { return utf8.RuneCountInString(text) }
