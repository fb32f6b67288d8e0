package inputschema

import (
	"io"
	"regexp"
	"regexp/syntax"
	"strings"
	"sync"
	"sync/atomic"
	"unicode/utf8"

	"github.com/xeipuuv/gojsonschema"

	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	maxPatternLength = 8 * units.KiB
	// maxPatternsSize bounds the memory of a schema's compiled patterns, in the unit of compiledSize.
	maxPatternsSize = 200_000
	// maxUnwatchedWork is the product of a pattern's size and a text's length up to which a match is surely quick.
	maxUnwatchedWork = 1_000_000
	// maxFormattedLength is far above any date, host name or mail address. The checks of formats cannot be interrupted.
	maxFormattedLength = 16 * units.KiB
)

// pattern is a regular expression. It is compiled when it is first needed, so Check compiles none.
type pattern struct {
	source   string
	size     int
	compiled func() (*regexp.Regexp, error)
}

var (
	escape = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\\u[0-9a-fA-F]{4}|\\u\{|\\.`) })
	// JSON Schema has no flag for ignoring case, and with it Go takes milliseconds to parse one wide range.
	caseFlag = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\(\?[a-zA-Z-]*i`) })
)

// inGoSyntax respells JavaScript's \u00e9 and \u{e9}.
func inGoSyntax(source string) string {
	return escape().ReplaceAllStringFunc(source, func(found string) string {
		if found == `\u{` {
			return `\x{`
		}
		if len(found) == len(`\u0000`) {
			return `\x{` + found[2:] + `}`
		}
		return found
	})
}

// pattern returns nil, with a warning, for what Go cannot match in linear time, such as
// a lookahead. To refuse that would refuse the schemas that zod writes for mail addresses.
func (k keywords) pattern(name, source string) *pattern {
	if known, isKnown := k.patterns[source]; isKnown || k.err != nil {
		return known
	}
	k.patterns[source] = nil
	if len(source) > maxPatternLength || caseFlag().MatchString(source) {
		k.warn(name, "is not checked, since it is longer than %s or has the flag i", units.Bytes(maxPatternLength))
		return nil
	}
	expression := inGoSyntax(source)
	parsed, err := syntax.Parse(expression, syntax.Perl)
	if err != nil {
		k.warn(name, "is not checked, since gce cannot read it (%s)", shorten(err.Error()))
		return nil
	}
	p := &pattern{source: source, size: compiledSize(parsed)}
	p.compiled = sync.OnceValues(func() (*regexp.Regexp, error) { return regexp.Compile(expression) })
	k.patternsSize += p.size
	if k.patternsSize > maxPatternsSize {
		k.fail(name, "makes the schema's patterns too large; use maxLength in place of long repetitions")
	}
	k.patterns[source] = p
	return p
}

// compiledSize estimates the instructions of an expression. A large class of characters counts as several.
func compiledSize(expression *syntax.Regexp) int {
	const runesPerInstruction = 16
	size := 1 + len(expression.Rune)
	if expression.Op == syntax.OpCharClass {
		size = 1 + len(expression.Rune)/runesPerInstruction
	}
	for _, part := range expression.Sub {
		size += compiledSize(part)
	}
	return size * max(1, expression.Min, expression.Max)
}

func (v *validator) matches(p *pattern, text string) bool {
	if v.hasStopped() {
		return false
	}
	compiled, err := p.compiled()
	if err != nil {
		v.giveUp(mismatchf("cannot be checked: %s", shorten(err.Error())))
		return false
	}
	if len(text) <= maxUnwatchedWork/p.size {
		return compiled.MatchString(text)
	}
	return compiled.MatchReader(watchedText{strings.NewReader(text), &v.isLate})
}

// watchedText ends early when time is up, which is the only way to interrupt a match.
type watchedText struct {
	text   *strings.Reader
	isLate *atomic.Bool
}

func (w watchedText) ReadRune() (r rune, size int, err error) {
	if w.isLate.Load() {
		return 0, 0, io.EOF
	}
	return w.text.ReadRune()
}

func (v *validator) checkText(n *node, input value) *mismatch {
	if n.length == anyCount && n.pattern == nil && n.format == "" {
		return nil // which saves a copy of a large document
	}
	text := input.text()
	if found := n.length.check(utf8.RuneCountInString(text), "character"); found != nil {
		return found
	}
	if n.pattern != nil && !v.matches(n.pattern, text) {
		return mismatchf("must match the pattern %s", shorten(n.pattern.source))
	}
	if !hasFormat(text, n.format) {
		return mismatchf("must have the format %s", n.format)
	}
	return nil
}

// hasFormat allows any text for a format that it does not know.
func hasFormat(text, format string) bool {
	// Go's regular expressions are not JavaScript's, and compiling one is costly.
	if format == "regex" || !gojsonschema.FormatCheckers.Has(format) {
		return true
	}
	switch format {
	case "uri", "uri-reference", "iri", "iri-reference":
		return gojsonschema.FormatCheckers.IsFormat(format, text) // a data: address may hold a whole file
	case "uuid":
		text = strings.ToLower(text) // gojsonschema knows only this spelling
	}
	return len(text) <= maxFormattedLength && gojsonschema.FormatCheckers.IsFormat(format, text)
}
