// Package markdown turns a package's README into a tree that is safe to show, for the console and the registry's pages.
//
// The tree has a fixed set of elements, and none that loads or runs anything. What the author wrote is
// only ever text in it, or the address of a link to the web, to a mailbox or to one of its own headings.
package markdown

import (
	"errors"
	"time"

	"github.com/russross/blackfriday/v2"

	"github.com/gce-pkg/gce/internal/text/safetext"
)

const (
	extensions = blackfriday.NoIntraEmphasis | blackfriday.Tables | blackfriday.FencedCode | blackfriday.Autolink |
		blackfriday.Strikethrough | blackfriday.SpaceHeadings | blackfriday.BackslashLineBreak |
		blackfriday.NoEmptyLineBeforeBlock

	patience = 3 * time.Second
)

var errTooComplex = errors.New("this manual is too long or too complex to render, so it is shown as it was written")

// parserSlot is full while the parser runs. The parser cannot be interrupted, so this
// keeps a text whose cost was underestimated from taking more than one processor.
var parserSlot = make(chan struct{}, 1)

// Document is a manual as it is shown: either Nodes, or Text to be set as it stands.
type Document struct {
	Nodes []Node `json:"nodes,omitempty"`
	Text  string `json:"text,omitempty"`
	Note  string `json:"note,omitempty"` // why Markdown is given as Text
}

// Node is an HTML element or, if it has no Tag, a text.
type Node struct {
	Tag      string `json:"tag,omitempty"`
	Text     string `json:"text,omitempty"`
	Href     string `json:"href,omitempty"` // of a link
	ID       string `json:"id,omitempty"`   // of a heading
	Children []Node `json:"children,omitempty"`
}

// Render returns the document for a manual. One that is not Markdown stays text.
func Render(manual string, isMarkdown bool) Document {
	manual = safetext.Block(manual)
	if !isMarkdown {
		return Document{Text: manual}
	}
	nodes, err := parseInTime(manual)
	if err != nil {
		return Document{Text: manual, Note: err.Error()}
	}
	return Document{Nodes: nodes}
}

func parseInTime(source string) ([]Node, error) {
	if !isAffordable(source) {
		return nil, errTooComplex
	}
	deadline := time.NewTimer(patience)
	defer deadline.Stop()
	select {
	case parserSlot <- struct{}{}:
	case <-deadline.C:
		return nil, errors.New("the server is too busy to render this manual, so it is shown as it was written")
	}

	parsed := make(chan *blackfriday.Node, 1)
	go func() {
		defer func() { <-parserSlot }()
		parsed <- parse(source)
	}()
	select {
	case root := <-parsed:
		if root == nil {
			return nil, errTooComplex
		}
		return convert(root)
	case <-deadline.C:
		return nil, errTooComplex
	}
}

// parse returns nil if the parser panics, which must not end the server.
func parse(source string) *blackfriday.Node {
	defer func() { _ = recover() }()
	return blackfriday.New(blackfriday.WithExtensions(extensions)).Parse([]byte(source + "\n"))
}
