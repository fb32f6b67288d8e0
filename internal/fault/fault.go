// Package fault builds errors that tell their reader what to do next.
package fault

import (
	"errors"
	"fmt"
)

// Error is a one-line message with an optional kind, for programs to test
// with errors.Is, and an optional hint, for people.
type Error struct {
	err  error
	kind error
	hint string
}

// Errorf formats an error as fmt.Errorf does, %w included.
func Errorf(format string, args ...any) *Error {
	return &Error{err: fmt.Errorf(format, args...)}
}

// Kind makes errors.Is report the sentinel kind, whose text stays out of the message.
func (e *Error) Kind(kind error) *Error {
	e.kind = kind
	return e
}

// WithHint attaches the next step.
func (e *Error) WithHint(format string, args ...any) *Error {
	e.hint = fmt.Sprintf(format, args...)
	return e
}

func (e *Error) Error() string { return e.err.Error() }

func (e *Error) Unwrap() error { return e.err }

// Is reports whether target is the error's kind.
func (e *Error) Is(target error) bool { return e.kind != nil && errors.Is(e.kind, target) }

// Hint returns the error's own hint, or else that of its cause.
func (e *Error) Hint() string {
	if e.hint != "" {
		return e.hint
	}
	return Hint(e.err)
}

// Hint returns the next step that err carries, or "".
func Hint(err error) string {
	var hinted interface{ Hint() string }
	if errors.As(err, &hinted) {
		return hinted.Hint()
	}
	return ""
}

// TooNew returns the error for stored data that a later release has written.
func TooNew(name string, version, known int) error {
	return Errorf("%s has format %d, and this gce knows formats up to %d", name, version, known).
		WithHint("a newer gce wrote it; upgrade gce")
}
