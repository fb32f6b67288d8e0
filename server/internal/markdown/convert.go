package markdown

import (
	"cmp"
	"html"
	"net/url"
	"strconv"
	"strings"
	"unicode"

	"github.com/russross/blackfriday/v2"

	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	// maxDepth is just short of the nesting at which the parser drops text without saying so.
	maxDepth = 15
	maxNodes = 100_000
	// maxAddressBytes is for all links together, since a reference repeats its address at each use.
	maxAddressBytes = units.MiB
	// idPrefix keeps the id of a heading from being one of the page's own.
	idPrefix = "manual-"
)

// A converter turns the parser's tree into Nodes.
type converter struct {
	nodes, addressBytes int
	tooComplex          bool
	insideLink          bool
	headings            map[string]int // how often each id was given
}

func convert(root *blackfriday.Node) ([]Node, error) {
	c := converter{headings: map[string]int{}}
	nodes := c.children(root, 0)
	if c.tooComplex {
		return nil, errTooComplex
	}
	return nodes, nil
}

func (c *converter) children(parent *blackfriday.Node, depth int) []Node {
	if parent.Type != blackfriday.List { // a list and its items are one level to the parser
		depth++
	}
	var nodes []Node
	for child := parent.FirstChild; child != nil; child = child.Next {
		c.nodes++
		if depth > maxDepth || c.nodes > maxNodes || c.addressBytes > maxAddressBytes {
			c.tooComplex = true
			return nil
		}
		nodes = append(nodes, c.node(child, depth)...)
	}
	return nodes
}

func (c *converter) node(n *blackfriday.Node, depth int) []Node {
	literal := string(n.Literal)
	switch n.Type {
	case blackfriday.Text:
		return prose(literal)
	case blackfriday.Code:
		return element("code", []Node{{Text: literal}})
	case blackfriday.CodeBlock:
		return element("pre", []Node{{Text: literal}})
	case blackfriday.HTMLSpan:
		return htmlSpan(literal)
	case blackfriday.HTMLBlock:
		return htmlBlock(literal)
	case blackfriday.Link, blackfriday.Image:
		return c.link(n, depth)
	case blackfriday.Heading:
		return c.heading(n, depth)
	default:
		return element(tagOf(n), c.children(n, depth))
	}
}

func tagOf(n *blackfriday.Node) string {
	switch {
	case n.Type == blackfriday.List && n.ListFlags&blackfriday.ListTypeOrdered != 0:
		return "ol"
	case n.Type == blackfriday.TableCell && n.IsHeader:
		return "th"
	}
	tags := [...]string{
		blackfriday.BlockQuote: "blockquote", blackfriday.List: "ul", blackfriday.Item: "li", blackfriday.Paragraph: "p",
		blackfriday.HorizontalRule: "hr", blackfriday.Hardbreak: "br",
		blackfriday.Emph: "em", blackfriday.Strong: "strong", blackfriday.Del: "del",
		blackfriday.Table: "table", blackfriday.TableHead: "thead", blackfriday.TableBody: "tbody",
		blackfriday.TableCell: "td", blackfriday.TableRow: "tr",
	}
	return cmp.Or(tags[n.Type], "span")
}

func element(tag string, children []Node) []Node { return []Node{{Tag: tag, Children: children}} }

// prose decodes entities, which may stand for characters that are not safe to show.
func prose(text string) []Node {
	if text == "" {
		return nil
	}
	return []Node{{Text: safetext.Block(html.UnescapeString(text))}}
}

// link makes a link of a link or an image. Only its text stays if it has no address that may be followed from here.
func (c *converter) link(n *blackfriday.Node, depth int) []Node {
	c.addressBytes += len(n.Destination)
	isNested := c.insideLink
	c.insideLink = true
	label := c.children(n, depth)
	c.insideLink = isNested
	if n.Type == blackfriday.Image && len(label) == 0 {
		label = prose("image")
	}
	href := safeAddress(html.UnescapeString(string(n.Destination)))
	if href == "" || isNested {
		return label
	}
	return []Node{{Tag: "a", Href: href, Children: label}}
}

// safeAddress returns "" for any address but that of a web page, a mailbox or a heading.
func safeAddress(address string) string {
	u, err := url.Parse(address)
	if err != nil {
		return ""
	}
	isWeb := (u.Scheme == "http" || u.Scheme == "https") && u.Host != "" && u.User == nil
	switch {
	case strings.HasPrefix(address, "#"):
		return "#" + headingID(u.Fragment)
	case isWeb || u.Scheme == "mailto":
		return u.String()
	}
	return ""
}

// heading sets the manual's headings below the two levels of the page around it.
func (c *converter) heading(n *blackfriday.Node, depth int) []Node {
	const pageLevels = 2
	const lowestLevel = 6
	children := c.children(n, depth)
	id := headingID(textOf(children))
	earlier := c.headings[id]
	c.headings[id]++
	if earlier > 0 {
		id += "-" + strconv.Itoa(earlier)
	}
	return []Node{{Tag: "h" + strconv.Itoa(min(n.Level+pageLevels, lowestLevel)), ID: id, Children: children}}
}

// headingID follows the rule of the common forges, for which a README's table of contents is written.
func headingID(title string) string {
	return idPrefix + strings.Map(func(r rune) rune {
		switch {
		case r == ' ':
			return '-'
		case r == '-' || r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r):
			return unicode.ToLower(r)
		}
		return -1
	}, title)
}

func textOf(nodes []Node) string {
	var text strings.Builder
	for _, n := range nodes {
		text.WriteString(n.Text + textOf(n.Children))
	}
	return text.String()
}
