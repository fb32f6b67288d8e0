package setup

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	maxLogSize    = 8 * units.MiB
	keptLogSize   = units.MiB // what remains of a log that has reached its limit
	maxAnswerSize = units.MiB
	maxLineSize   = 400
	endingLines   = 20
	cutNotice     = "[gce dropped the older part of this log]\n"
)

// outputLog takes the output of a set-up. A failed write does not stop the commands; Close reports it.
type outputLog struct {
	file   *os.File // nil if there is none
	size   int
	recent tail
	err    error

	progress  func(line string)
	line      []byte   // the unfinished one
	lastLines []string // of the current command
}

func createLog(path string, progress func(line string)) (*outputLog, error) {
	log := &outputLog{recent: tail{limit: keptLogSize}, progress: progress}
	if path == "" {
		return log, nil
	}
	if err := os.MkdirAll(filepath.Dir(path), home.DirMode); err != nil {
		return nil, err
	}
	file, err := home.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC)
	if err != nil {
		return nil, err
	}
	log.file = file
	return log, nil
}

// begin marks the start of a command's output.
func (l *outputLog) begin(command string) {
	l.writeLine("$ " + command)
	l.lastLines = nil
}

// note adds a remark of gce's own.
func (l *outputLog) note(text string) { l.writeLine("note: " + text) }

func (l *outputLog) writeLine(text string) {
	if len(l.line) > 0 {
		text = "\n" + text
	}
	_, _ = io.WriteString(l, text+"\n") // Write does not fail
}

func (l *outputLog) Write(p []byte) (int, error) {
	if l.file != nil && l.err == nil {
		l.err = l.store(p)
	}
	for _, b := range p {
		if b == '\n' || b == '\r' {
			l.endLine()
		} else if len(l.line) < maxLineSize {
			l.line = append(l.line, b)
		}
	}
	return len(p), nil
}

func (l *outputLog) store(p []byte) error {
	_, _ = l.recent.Write(p) // it does not fail
	if l.size+len(p) > maxLogSize {
		if err := l.file.Truncate(0); err != nil {
			return err
		}
		l.size = 0
		p = append([]byte(cutNotice), l.recent.bytes()...)
	}
	n, err := l.file.WriteAt(p, int64(l.size))
	l.size += n
	return err
}

func (l *outputLog) endLine() {
	text := bytes.TrimRight(l.line, " \t")
	l.line = l.line[:0]
	if len(text) == 0 {
		return
	}
	line := safetext.Block(string(text))
	l.lastLines = append(l.lastLines, line)
	l.lastLines = l.lastLines[max(0, len(l.lastLines)-endingLines):]
	if l.progress != nil {
		l.progress(line)
	}
}

// ending returns the last lines of the last command, each indented on a new line.
func (l *outputLog) ending() string {
	var text strings.Builder
	for _, line := range l.lastLines {
		text.WriteString("\n  " + line)
	}
	return text.String()
}

func (l *outputLog) Close() error {
	l.endLine()
	if l.file == nil {
		return nil
	}
	if err := errors.Join(l.err, l.file.Close()); err != nil {
		return fmt.Errorf("cannot write the log of the set-up: %w", err)
	}
	return nil
}

// tail keeps the last bytes that were written to it.
type tail struct {
	limit int
	data  []byte
}

func (t *tail) Write(p []byte) (int, error) {
	t.data = append(t.data, p...)
	if len(t.data) > 2*t.limit {
		t.data = append(t.data[:0], t.bytes()...)
	}
	return len(p), nil
}

func (t *tail) bytes() []byte { return t.data[max(0, len(t.data)-t.limit):] }
