package gitattr

import (
	"bufio"
	"errors"
	"io"
	"strings"
)

// An identExpander replaces $Id$ and $Id: old $ by $Id: blobID $. A keyword
// with several words in it belongs to another system, and stays.
//
// Errors in writing are left to Flush, since a bufio.Writer remembers them.
type identExpander struct {
	dst    *bufio.Writer
	src    *bufio.Reader
	blob   *io.SectionReader // what src reads
	blobID string

	// Git has two implementations, and streams a file unless another attribute
	// needs all of it. Streaming never starts a keyword at the byte that ended
	// the last attempt, as in $$Id$, and has its own idea of several words.
	streamed bool
}

func (e *identExpander) run() error {
	for {
		err := e.copyThroughKeyword()
		if errors.Is(err, io.EOF) {
			return e.dst.Flush()
		}
		if err != nil {
			return err
		}
	}
}

func (e *identExpander) copyThroughKeyword() error {
	text, err := e.src.ReadSlice('$')
	if _, err := e.dst.Write(text); err != nil {
		return err
	}
	if errors.Is(err, bufio.ErrBufferFull) {
		return nil
	}
	if err != nil {
		return err
	}

	for _, expected := range []byte("Id") {
		char, err := e.src.ReadByte()
		if err != nil {
			return err
		}
		if char != expected {
			return e.endAttempt(char)
		}
		_ = e.dst.WriteByte(char)
	}

	char, err := e.src.ReadByte()
	switch {
	case err != nil:
		return err
	case char == '$':
		return e.writeID()
	case char == ':':
		return e.replaceValue()
	default:
		return e.endAttempt(char)
	}
}

// replaceValue goes on after "$Id:". A value can be of any length, so one that
// stays is read again and not held in memory.
func (e *identExpander) replaceValue() error {
	start := e.offset()
	value := identValue{streamed: e.streamed}
	char, readErr := e.src.ReadByte()
	for readErr == nil && char != '$' && char != '\n' {
		value.add(char)
		char, readErr = e.src.ReadByte()
	}
	isClosed := readErr == nil && char == '$'
	if isClosed && !value.isForeign {
		return e.writeID()
	}

	_ = e.dst.WriteByte(':')
	if _, err := e.dst.ReadFrom(io.NewSectionReader(e.blob, start, value.length)); err != nil {
		return err
	}
	if readErr != nil {
		return readErr
	}
	return e.endAttempt(char)
}

func (e *identExpander) offset() int64 {
	offset, _ := e.blob.Seek(0, io.SeekCurrent) // cannot fail
	return offset - int64(e.src.Buffered())
}

func (e *identExpander) writeID() error {
	_, err := e.dst.WriteString(": " + e.blobID + " $")
	return err
}

// endAttempt takes the byte which showed that there is nothing to replace.
func (e *identExpander) endAttempt(char byte) error {
	if e.streamed {
		return e.dst.WriteByte(char)
	}
	return e.src.UnreadByte()
}

// An identValue finds out whether the text between "$Id:" and "$" has several words.
type identValue struct {
	streamed    bool
	length      int64
	first, last byte
	isForeign   bool
}

func (v *identValue) add(char byte) {
	if v.length == 0 {
		v.first = char
	}
	if v.length > 1 && v.isSeparator(v.last) {
		v.isForeign = true
	}
	v.last = char
	v.length++
}

func (v *identValue) isSeparator(char byte) bool {
	if v.streamed {
		return v.first == ' ' && strings.IndexByte(blanks, char) >= 0
	}
	return char == ' '
}
