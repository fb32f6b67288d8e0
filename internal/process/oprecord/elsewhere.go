package oprecord

import (
	"errors"
	"fmt"
	"os"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/process/proc"
)

// Elsewhere says where the operation runs, such as "on another machine", if its processes
// cannot be seen from this one. Otherwise it returns "". Such an operation has no Members.
func (e Entry) Elsewhere() string {
	switch e.visibility {
	case proc.OtherMachine:
		if e.Origin == nil {
			return "on another machine"
		}
		return fmt.Sprintf("on the machine %.64q", e.Origin.Scope.Host)
	case proc.OtherNamespace:
		return "in another container or PID namespace"
	case proc.OtherUser:
		return "as another user"
	default:
		return ""
	}
}

func (e Entry) elsewhereError() error {
	return fault.Errorf("%s runs elsewhere (%s), and cannot be stopped from here", e.Package, e.Elsewhere()).
		WithHint("stop it there; if it is gone for good, run `gce pkg stop --forget %s`", e.Package)
}

// Forget removes the record of an operation that runs elsewhere, on the user's word that it has ended.
func (e Entry) Forget() error {
	if e.locked {
		return fault.Errorf("%s still runs elsewhere (%s): a gce process there is waiting for it", e.Package, e.Elsewhere()).
			WithHint("stop it there")
	}
	removeTemp(e.path, e.Temp)
	if err := os.Remove(e.path); err != nil && !errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("cannot forget %s: %w", e.Package, err)
	}
	return nil
}
