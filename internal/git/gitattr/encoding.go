package gitattr

import (
	"errors"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/gce-pkg/gce/internal/fault"
)

// newEncoder returns a writer that turns UTF-8 into the named encoding, or
// copies if the name is "". Closing it leaves dst open.
func newEncoder(dst io.Writer, name string) (io.WriteCloser, error) {
	if name == "" {
		return transform.NewWriter(dst, transform.Nop), nil
	}
	target := findEncoding(name)
	if target == nil {
		return nil, fault.Errorf("its working-tree-encoding %q is not supported", name).
			WithHint("use UTF-16, UTF-32, ISO-8859-1 or Windows-1252 in .gitattributes, or commit the file as binary")
	}
	encoder := strictEncoder{Transformer: transform.Chain(encoding.UTF8Validator, target.NewEncoder()), name: name}
	return transform.NewWriter(dst, encoder), nil
}

// A strictEncoder explains why text cannot be encoded.
type strictEncoder struct {
	transform.Transformer

	name string
}

func (e strictEncoder) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	written, read, err = e.Transformer.Transform(dst, src, atEOF)
	needsMore := errors.Is(err, transform.ErrShortDst) || errors.Is(err, transform.ErrShortSrc)
	if err == nil || needsMore {
		return written, read, err
	}
	return written, read, fault.Errorf("its text does not fit its working-tree-encoding %q: %w", e.name, err)
}

func normalizeEncoding(name string) string {
	return strings.ReplaceAll(strings.ToUpper(name), "-", "")
}

// findEncoding returns nil for an unknown name. Git leaves the byte order of
// UTF-16 and UTF-32 to the system; here it is always that of Linux on a PC.
func findEncoding(name string) encoding.Encoding {
	known := map[string]encoding.Encoding{
		"UTF16":       unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF16LE":     unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF16BE":     unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF16LEBOM":  unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF16BEBOM":  unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF32":       utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF32LE":     utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		"UTF32BE":     utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
		"ISO88591":    charmap.ISO8859_1,
		"LATIN1":      charmap.ISO8859_1,
		"ISO88592":    charmap.ISO8859_2,
		"ISO885915":   charmap.ISO8859_15,
		"WINDOWS1250": charmap.Windows1250,
		"CP1250":      charmap.Windows1250,
		"WINDOWS1251": charmap.Windows1251,
		"CP1251":      charmap.Windows1251,
		"WINDOWS1252": charmap.Windows1252,
		"CP1252":      charmap.Windows1252,
		"CP437":       charmap.CodePage437,
		"CP850":       charmap.CodePage850,
	}
	return known[normalizeEncoding(name)]
}
