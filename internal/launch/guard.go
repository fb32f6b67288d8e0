package launch

import (
	"errors"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
)

// ErrRemoving is the kind of error for a package that is being removed.
var ErrRemoving = errors.New("ERROR_APP_UNINSTALLING")

// WithSharedLock calls use while no change can be committed to the home's inventory.
func WithSharedLock(dir home.Dir, use func() error) error {
	release, err := filelock.Acquire(dir.InventoryLock(), filelock.Shared)
	if err != nil {
		return err
	}
	defer release()
	return use()
}

// CheckNotRemoving refuses a package that is being removed. Within WithSharedLock,
// no removal can begin after the check.
func CheckNotRemoving(dir home.Dir, name string) error {
	if filelock.Held(dir.Removal(name)) {
		return fault.Errorf("%s is being removed (%w)", name, ErrRemoving)
	}
	return nil
}
