// Package terminal is the command line's three streams, and what they can do.
//
// All of gce's text passes through safetext on its way out, so no caller has to remember
// which parts of a message came from a package. A package's own answer and output go
// through Relay and Copy instead, which escape only for a terminal.
package terminal

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"golang.org/x/term"

	"github.com/gce-pkg/gce/internal/text/safetext"
)

// Terminal is a command's input, its results, and its notes to the user.
type Terminal struct {
	In       *os.File
	Out, Err *Stream
}

// New returns the Terminal of these files. It does not touch them until something is printed.
func New(in, out, err *os.File) *Terminal {
	return &Terminal{In: in, Out: newStream(out), Err: newStream(err)}
}

// Interactive reports whether there is someone to ask.
func (t *Terminal) Interactive() bool { return t.Err.IsTerminal() && term.IsTerminal(int(t.In.Fd())) }

// SharesOutput reports whether stdout and stderr lead to one place, as on a terminal or after 2>&1.
func (t *Terminal) SharesOutput() bool {
	out, outErr := t.Out.file.Stat()
	err, errErr := t.Err.file.Stat()
	return outErr == nil && errErr == nil && os.SameFile(out, err)
}

// Stream is stdout or stderr.
type Stream struct {
	file        *os.File
	features    func() features // probes the file at the first call
	statusLines int             // how many the next write has to erase
	failure     error
}

// features are what a stream's file can do.
type features struct {
	isTerminal bool
	redraws    bool // it understands escape sequences
	coloured   bool
}

func newStream(f *os.File) *Stream {
	return &Stream{file: f, features: sync.OnceValue(func() features { return probe(f) })}
}

func probe(f *os.File) features {
	isTerminal := term.IsTerminal(int(f.Fd()))
	redraws := isTerminal && os.Getenv("TERM") != "dumb" && enableEscapes(f)
	coloured := redraws && os.Getenv("NO_COLOR") == ""
	return features{isTerminal: isTerminal, redraws: redraws, coloured: coloured}
}

// IsTerminal reports whether the stream leads to a terminal, rather than to a file or a pipe.
func (s *Stream) IsTerminal() bool { return s.features().isTerminal }

// Failure returns the first error in writing, such as a full disk behind ">".
func (s *Stream) Failure() error { return s.failure }

func (s *Stream) write(text string) {
	_, err := s.file.WriteString(s.eraseStatus() + text)
	if s.failure == nil {
		s.failure = err
	}
}

// Line prints one line, which wraps on a terminal and keeps its indent. Line ends within the arguments become spaces.
func (s *Stream) Line(format string, args ...any) {
	line := safetext.Line(fmt.Sprintf(format, args...))
	text := strings.TrimLeft(line, " ")
	indent := strings.TrimSuffix(line, text)
	s.write(s.wrap(indent, text) + "\n")
}

// Labelled is Line with a label in the given style, which stands in the margin.
func (s *Stream) Labelled(style Style, label, format string, args ...any) {
	label = safetext.Line(label)
	wrapped := s.wrap(label+" ", safetext.Line(fmt.Sprintf(format, args...)))
	s.write(s.paint(style, label) + strings.TrimPrefix(wrapped, label) + "\n")
}

func (s *Stream) wrap(lead, text string) string {
	return strings.Join(Wrap(lead, text, s.WrapWidth()), "\n")
}

// Block prints text of any number of lines, and ends the last.
func (s *Stream) Block(style Style, text string) {
	if text != "" {
		s.write(s.paint(style, strings.TrimSuffix(safetext.Block(text), "\n")) + "\n")
	}
}

// Relay is Block for a package's own text, which reaches a file or a pipe unchanged but for a final newline.
func (s *Stream) Relay(style Style, text string) {
	if s.IsTerminal() {
		s.Block(style, text)
		return
	}
	if text != "" {
		s.write(strings.TrimSuffix(text, "\n") + "\n")
	}
}

// Copy prints all that produce writes, as it comes. It is escaped only for a terminal.
func (s *Stream) Copy(produce func(io.Writer) error) error {
	if !s.IsTerminal() {
		return produce(s.file)
	}
	w := safetext.NewWriter(s.file)
	if err := produce(w); err != nil {
		return err
	}
	return w.Flush()
}

// JSON prints a value: indented on a terminal, and otherwise on one line.
func (s *Stream) JSON(value any) error { return s.encode(value, s.IsTerminal()) }

// JSONLine prints a value on one line, for a reader that cannot wait for the stream's end.
func (s *Stream) JSONLine(value any) error { return s.encode(value, false) }

// JSONFile prints a value indented, as a file that people keep and compare.
func (s *Stream) JSONFile(value any) error { return s.encode(value, true) }

func (s *Stream) encode(value any, indent bool) error {
	var buf strings.Builder
	encoder := json.NewEncoder(&buf)
	encoder.SetEscapeHTML(false)
	if indent {
		encoder.SetIndent("", "  ")
	}
	if err := encoder.Encode(value); err != nil {
		return err
	}
	s.write(escapeUnsafeInJSON(buf.String()))
	return nil
}

// escapeUnsafeInJSON escapes the control characters that the encoder leaves as they are.
func escapeUnsafeInJSON(encoded string) string {
	if !strings.ContainsFunc(encoded, safetext.Unsafe) {
		return encoded
	}
	var safe strings.Builder
	safe.Grow(len(encoded))
	for _, r := range encoded {
		if safetext.Unsafe(r) {
			fmt.Fprintf(&safe, `\u%04x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.String()
}
