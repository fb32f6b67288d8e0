// Package safetext makes other people's text harmless to print.
//
// Control characters become visible escapes such as \x1b, so that text can
// neither drive a terminal nor hide what it says.
package safetext

import (
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Block returns s with its lines and tabs, and no other control character.
func Block(s string) string {
	return escape(strings.ReplaceAll(s, "\r\n", "\n"))
}

// Line returns s as one line, for a table cell or a message.
func Line(s string) string {
	return escape(strings.Map(func(r rune) rune {
		if r == '\n' || r == '\r' || r == '\t' {
			return ' '
		}
		return r
	}, s))
}

// Unsafe reports whether r could drive a terminal or reorder the text around it.
func Unsafe(r rune) bool {
	if r == '\n' || r == '\t' {
		return false
	}
	overridesDirection := r >= 0x202a && r <= 0x202e
	isolatesDirection := r >= 0x2066 && r <= 0x2069
	return unicode.IsControl(r) || overridesDirection || isolatesDirection
}

func escape(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, Unsafe) {
		return s
	}
	var b strings.Builder
	for _, r := range s {
		switch {
		case !Unsafe(r):
			b.WriteRune(r)
		case r < 0x100:
			fmt.Fprintf(&b, `\x%02x`, r)
		default:
			fmt.Fprintf(&b, `\u%04x`, r)
		}
	}
	return b.String()
}

// Writer applies Block to a stream that arrives in arbitrary pieces.
type Writer struct {
	w       io.Writer
	pending []byte // a character or line end that the last write cut short
}

// NewWriter returns a Writer to w. Call Flush after the last write.
func NewWriter(w io.Writer) *Writer { return &Writer{w: w} }

func (w *Writer) Write(p []byte) (int, error) {
	w.pending = append(w.pending, p...)
	if err := w.emit(completeLength(w.pending)); err != nil {
		return 0, err
	}
	return len(p), nil
}

// Flush writes what was held back.
func (w *Writer) Flush() error { return w.emit(len(w.pending)) }

func (w *Writer) emit(n int) error {
	_, err := io.WriteString(w.w, Block(string(w.pending[:n])))
	w.pending = append(w.pending[:0], w.pending[n:]...)
	return err
}

// completeLength returns how much of p cannot be changed by what follows it.
func completeLength(p []byte) int {
	for i := len(p) - 1; i >= max(0, len(p)-utf8.UTFMax); i-- {
		if !utf8.RuneStart(p[i]) {
			continue
		}
		// The last character starts here. A carriage return may be the first half of a line end.
		if !utf8.FullRune(p[i:]) || p[i] == '\r' {
			return i
		}
		break
	}
	return len(p)
}
