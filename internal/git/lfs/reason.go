package lfs

import (
	"errors"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"github.com/gce-pkg/gce/internal/process/proc"
	"github.com/gce-pkg/gce/internal/text/safetext"
)

const maxReasonBytes = 2000

// run runs a command, whose error is then its own reason.
func run(cmd proc.OwnCmd) error {
	var stderr headBuffer
	cmd.Stderr = &stderr
	err := cmd.Run()
	if err == nil || len(stderr) == 0 {
		return err
	}
	if errno := writeFailureIn(string(stderr)); errno != nil {
		return &fs.PathError{Op: "write", Path: cmd.Dir, Err: errno}
	}
	return errors.New(cleanReason(string(stderr)))
}

// writeFailureIn returns the error of a full disk that another program's text reports, or nil.
// Callers must be able to tell it from a failure of the server, which concerns only one package.
func writeFailureIn(text string) error {
	text = strings.ToLower(text)
	switch {
	case strings.Contains(text, "no space left"):
		return syscall.ENOSPC
	case strings.Contains(text, "disk quota exceeded"):
		return syscall.EDQUOT
	}
	return nil
}

// A headBuffer keeps the start of what is written to it.
type headBuffer []byte

func (b *headBuffer) Write(p []byte) (int, error) {
	*b = append(*b, p[:min(len(p), maxReasonBytes-len(*b))]...)
	return len(p), nil
}

// cleanReason makes one printable line of the first lines of another program's
// text. It drops the logins and queries of URLs, where passwords and signatures go.
func cleanReason(text string) string {
	const maxLines = 3

	text = regexp.MustCompile(`://[^/\s]*@`).ReplaceAllString(text, "://")
	text = regexp.MustCompile(`(://[^\s?]*)\?[^\s"]*`).ReplaceAllString(text, "$1")

	var lines []string
	for line := range strings.Lines(text) {
		line = strings.Join(strings.FieldsFunc(line, isSeparator), " ")
		if line != "" && len(lines) < maxLines && !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	return strings.Join(lines, "; ")
}

func isSeparator(r rune) bool { return r <= ' ' || safetext.Unsafe(r) }
