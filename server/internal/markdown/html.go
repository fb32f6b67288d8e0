package markdown

import (
	"html"
	"strings"
)

// HTML returns the markup of the document's Nodes.
func (d Document) HTML() string {
	var out strings.Builder
	writeNodes(&out, d.Nodes)
	return out.String()
}

func writeNodes(out *strings.Builder, nodes []Node) {
	for _, n := range nodes {
		if n.Tag == "" {
			out.WriteString(html.EscapeString(n.Text))
			continue
		}
		out.WriteString("<" + n.Tag + attributes(n) + ">")
		if n.Tag != "br" && n.Tag != "hr" {
			writeNodes(out, n.Children)
			out.WriteString("</" + n.Tag + ">")
		}
	}
}

func attributes(n Node) string {
	switch {
	case n.Href != "":
		return ` href="` + html.EscapeString(n.Href) + `" rel="nofollow ugc noreferrer"`
	case n.ID != "":
		return ` id="` + html.EscapeString(n.ID) + `"`
	}
	return ""
}
