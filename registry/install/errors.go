package install

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"syscall"

	"github.com/gce-pkg/gce/internal/fault"
)

// withKind gives an error a kind, unless it is a failure to write to the home.
func withKind(kind, err error) error {
	if isWriteFailure(err) {
		return err
	}
	return fault.Errorf("%w", err).Kind(kind)
}

// withName says which package an error is about. A cancellation is about none, and a failed set-up names its own.
func withName(name string, err error) error {
	if errors.Is(err, context.Canceled) || errors.Is(err, ErrSetup) {
		return err
	}
	return fmt.Errorf("%s: %w", name, err)
}

// isWriteFailure reports whether files could not be written, as on a full disk.
// That is no package's fault, so an update must not go on without the package.
func isWriteFailure(err error) bool {
	failed, ok := errors.AsType[*fs.PathError](err)
	if !ok {
		return false
	}
	return failed.Op == "write" || errors.Is(failed, syscall.ENOSPC) || errors.Is(failed, syscall.EDQUOT)
}
