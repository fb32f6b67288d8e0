package markdown

import (
	"regexp"
	"strings"
	"sync"
)

// layoutTags matches comments, and the tags with which READMEs are laid out. Any other
// tag stays as text: it is more likely a placeholder such as <file>, which the reader needs.
var layoutTags = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?is)<!--.*?(?:-->|$)|</?(?:a|b|blockquote|br|center|code|dd|details|div|dl|dt|em|h[1-6]|hr|i|` +
		`img|kbd|li|ol|p|picture|pre|source|span|strong|sub|summary|sup|table|tbody|td|th|thead|tr|ul)(?:[\s/][^<>]*)?>`)
})

var imageTags = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)<img\s[^<>]*\balt="([^"<>]*)"[^<>]*>`)
})

// withoutTags returns the text of some HTML, in which an image is its description.
func withoutTags(raw string) string {
	return layoutTags().ReplaceAllString(imageTags().ReplaceAllString(raw, "$1"), "")
}

func htmlSpan(tag string) []Node {
	if strings.EqualFold(strings.Trim(tag, "</ >"), "br") {
		return element("br", nil)
	}
	return prose(withoutTags(tag))
}

// htmlBlock keeps the lines apart, since the tags that did so are gone.
func htmlBlock(raw string) []Node {
	var lines []Node
	for line := range strings.Lines(withoutTags(raw)) {
		if text := strings.TrimSpace(line); text != "" {
			lines = append(lines, Node{Tag: "div", Children: prose(text)})
		}
	}
	if lines == nil {
		return nil
	}
	return element("div", lines)
}
