package gitattr

import "io"

// textStats counts what git looks at to decide whether text=auto applies.
type textStats struct {
	printable    int64
	nonPrintable int64
	hasCROrNUL   bool
	last         byte
}

func (s *textStats) Write(p []byte) (int, error) {
	const del = 0x7f

	for _, char := range p {
		switch {
		case char == '\r' || char == 0:
			s.hasCROrNUL = true
		case char == '\b' || char == '\t' || char == '\f' || char == '\x1b':
			s.printable++
		case char >= ' ' && char != del:
			s.printable++
		case char != '\n':
			s.nonPrintable++
		}
		s.last = char
	}
	return len(p), nil
}

func (s *textStats) isTextWithoutCR() bool {
	const dosEndOfFile = 0x1a

	nonPrintable := s.nonPrintable
	if s.last == dosEndOfFile {
		nonPrintable--
	}
	return !s.hasCROrNUL && nonPrintable <= s.printable/128
}

// A crlfWriter puts a carriage return before each line feed that lacks one.
type crlfWriter struct {
	dst    io.Writer
	last   byte
	buffer []byte
}

func (w *crlfWriter) Write(p []byte) (int, error) {
	w.buffer = w.buffer[:0]
	for _, char := range p {
		if char == '\n' && w.last != '\r' {
			w.buffer = append(w.buffer, '\r')
		}
		w.buffer = append(w.buffer, char)
		w.last = char
	}
	if _, err := w.dst.Write(w.buffer); err != nil {
		return 0, err
	}
	return len(p), nil
}
