package main

import (
	"context"
	"io"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/internal/text/safetext"
)

// printResult prints value as JSON, or else has printText print it for people.
func (c *commandLine) printResult(asJSON bool, value any, printText func()) error {
	if asJSON {
		return c.Out.JSON(value)
	}
	printText()
	return nil
}

// printRaw prints a text for a program to read: neither styled nor wrapped.
func (c *commandLine) printRaw(text string) error {
	return c.Out.Copy(func(w io.Writer) error {
		_, err := io.WriteString(w, safetext.Block(text))
		return err
	})
}

func (c *commandLine) printProblems(problems headerfile.Problems) {
	for _, problem := range problems {
		if problem.Warning {
			c.warn("%s", problem)
		} else {
			c.Err.Labelled(terminal.Red, "gce:", "%s", problem)
		}
		c.hint(problem.Hint)
	}
}

func (c *commandLine) warn(format string, args ...any) { c.Warn(format, args...) }

func (c *commandLine) note(format string, args ...any) { c.Note(format, args...) }

func (c *commandLine) hint(text string) { c.Hint(text) }

func (c *commandLine) clearStatus() { c.Err.Status() }

// The answers that confirm can take for an empty line.
const (
	defaultYes = true
	defaultNo  = false
)

// confirm returns errDeclined if the user says no. It does not ask under --yes, or if there is nobody to ask.
func (c *commandLine) confirm(ctx context.Context, assumeYes bool, question string, byDefault bool) error {
	if assumeYes || !c.Interactive() {
		return nil
	}
	agreed, err := c.Confirm(ctx, question, byDefault)
	if err != nil {
		return err
	}
	if !agreed {
		return errDeclined
	}
	return nil
}

// shorten keeps a description to a length that suits a table.
func shorten(text string) string {
	const maxLength = 80
	runes := []rune(text)
	if len(runes) <= maxLength {
		return text
	}
	return string(runes[:maxLength-1]) + "…"
}
