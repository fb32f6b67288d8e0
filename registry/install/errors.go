package install

import (
	"errors"
	"io/fs"
	"syscall"

	"github.com/gce-pkg/gce/internal/fault"
)

// kindOf gives an error a kind, unless the fault lies with the home.
func kindOf(kind, err error) error {
	if err == nil || isHomeFault(err) {
		return err
	}
	return fault.Errorf("%w", err).Kind(kind)
}

// isHomeFault reports whether files could not be written, as on a full disk.
// That is no package's fault, so an update must not go on without the package.
func isHomeFault(err error) bool {
	failed, ok := errors.AsType[*fs.PathError](err)
	return ok && (failed.Op == "write" || errors.Is(failed, syscall.ENOSPC) || errors.Is(failed, syscall.EDQUOT))
}
