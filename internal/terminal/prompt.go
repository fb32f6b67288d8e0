package terminal

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/text/safetext"
)

// Ask prints a question and returns the next line of input, trimmed.
// At the end of the input the error is io.EOF.
func (t *Terminal) Ask(ctx context.Context, question string) (string, error) {
	t.Err.write(t.Err.paint(Bold, t.Err.wrap("", safetext.Line(question))) + " ")
	answer, err := interruptible(ctx, t.readLine)
	if err != nil || !t.Interactive() {
		t.Err.write("\n") // no Enter was echoed
	}
	return answer, err
}

// Confirm asks a yes-or-no question. Enter alone gives byDefault.
func (t *Terminal) Confirm(ctx context.Context, question string, byDefault bool) (bool, error) {
	choices := " [y/N]"
	if byDefault {
		choices = " [Y/n]"
	}
	for {
		answer, err := t.Ask(ctx, question+choices)
		if err != nil {
			return false, ctx.Err() // the end of the input is a no
		}
		switch strings.ToLower(answer) {
		case "":
			return byDefault, nil
		case "y", "yes":
			return true, nil
		case "n", "no":
			return false, nil
		}
	}
}

// interruptible gives up on a read when ctx is done. The read itself cannot be
// cancelled, and ends with the command.
func interruptible(ctx context.Context, read func() (string, error)) (string, error) {
	var text string
	done := make(chan error, 1)
	go func() {
		var err error
		text, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return text, err
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

// readLine reads a byte at a time, to take nothing that is meant for the next reader.
func (t *Terminal) readLine() (string, error) {
	const maxLength = 4096
	var line []byte
	next := make([]byte, 1)
	for len(line) < maxLength {
		_, err := io.ReadFull(t.In, next)
		if errors.Is(err, io.EOF) && len(line) > 0 {
			break // the last line needs no line end
		}
		if err != nil {
			return "", err
		}
		line = append(line, next[0])
		if next[0] == '\n' {
			break
		}
	}
	return strings.TrimSpace(textfile.Decode(line)), nil
}
