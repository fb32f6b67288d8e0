package gitattr

import (
	"bufio"
	"errors"
	"io"

	"github.com/gce-pkg/gce/internal/fault"
)

// Attributes tell how one file is checked out. The zero value changes nothing.
type Attributes struct {
	// LFS is true for filter=lfs. If the file is a pointer, its object takes
	// its place unconverted. Otherwise it is converted like any other file.
	LFS bool

	path     string
	crlf     bool // line feeds become CRLF
	auto     bool // text=auto without eol=lf: only if the content looks like text
	ident    bool
	encoding string // "" is UTF-8
	err      error  // why the file cannot be checked out
}

func newAttributes(path string, values map[string]value) Attributes {
	text := values["text"]
	if !isTextValue(text) {
		text = values["crlf"] // the older name
	}
	a := Attributes{
		LFS:   values["filter"].text == "lfs",
		path:  path,
		crlf:  text.state != unset && values["eol"].text == "crlf",
		auto:  text.text == "auto" && values["eol"].text != "lf",
		ident: values["ident"].state == set,
	}

	encoding := values["working-tree-encoding"]
	if encoding.state == set {
		a.err = errors.New("its working-tree-encoding names no encoding")
	}
	if normalizeEncoding(encoding.text) != "UTF8" {
		a.encoding = encoding.text
	}
	return a
}

func isTextValue(v value) bool {
	return v.state == set || v.state == unset || v.text == "auto" || v.text == "input"
}

// Converts is false if Convert would surely copy the file as it is.
func (a Attributes) Converts() bool {
	return a.crlf || a.ident || a.encoding != "" || a.err != nil
}

// Convert writes the blob src as a checkout has it. The blob's id, in hex, is
// what the ident attribute inserts. The result can be many times as large as
// the blob, so a caller with a limit counts what is written. Errors name the file.
func (a Attributes) Convert(dst io.Writer, src *io.SectionReader, blobID string) error {
	if err := a.convert(dst, src, blobID); err != nil {
		return fault.Errorf("cannot check out %q: %w", a.path, err)
	}
	return nil
}

// convert applies ident, line endings and the encoding, in git's order.
func (a Attributes) convert(dst io.Writer, src *io.SectionReader, blobID string) error {
	if a.err != nil {
		return a.err
	}
	if src.Size() == 0 {
		return nil // not even a byte order mark
	}

	toCRLF := a.crlf
	if a.crlf && a.auto {
		var stats textStats
		if err := a.expand(&stats, src, blobID); err != nil {
			return err
		}
		toCRLF = stats.isTextWithoutCR()
	}

	encoder, err := newEncoder(dst, a.encoding)
	if err != nil {
		return err
	}
	var out io.Writer = encoder
	if toCRLF {
		out = &crlfWriter{dst: encoder}
	}
	if err := a.expand(out, src, blobID); err != nil {
		return err
	}
	return encoder.Close()
}

// expand copies the blob from its start, with $Id$ expanded if the file has ident.
func (a Attributes) expand(dst io.Writer, src *io.SectionReader, blobID string) error {
	blob := io.NewSectionReader(src, 0, src.Size())
	if !a.ident {
		_, err := io.Copy(dst, blob)
		return err
	}
	expander := identExpander{
		dst:      bufio.NewWriter(dst),
		src:      bufio.NewReader(blob),
		blob:     blob,
		blobID:   blobID,
		streamed: !a.auto && !a.LFS && a.encoding == "",
	}
	return expander.run()
}
