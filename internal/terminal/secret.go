package terminal

import (
	"context"
	"io"
	"strings"

	"golang.org/x/term"

	"github.com/gce-pkg/gce/internal/text/safetext"
)

// AskSecret is Ask without showing what is typed. Input that is not typed is read with no question.
func (t *Terminal) AskSecret(ctx context.Context, question string) (string, error) {
	answer, err := t.AskUntrimmedSecret(ctx, question)
	return strings.TrimSpace(answer), err
}

// AskUntrimmedSecret is AskSecret for a passphrase, which may be typed with spaces around it.
func (t *Terminal) AskUntrimmedSecret(ctx context.Context, question string) (string, error) {
	fd := int(t.In.Fd())
	if !term.IsTerminal(fd) {
		return interruptible(ctx, t.readLine)
	}
	// The echo goes off before the question shows, and comes back also after an interrupt.
	before, err := term.MakeRaw(fd)
	if err != nil {
		return "", err
	}
	defer term.Restore(fd, before) //nolint:errcheck // the terminal is gone

	editor := term.NewTerminal(readWriter{Reader: t.In, Writer: t.Err.file}, "")
	answer, err := interruptible(ctx, func() (string, error) {
		return editor.ReadPassword(safetext.Line(question) + " ")
	})
	if err != nil {
		t.Err.write("\r\n") // no Enter was echoed
		return "", err
	}
	return answer, nil
}

type readWriter struct {
	io.Reader
	io.Writer
}
