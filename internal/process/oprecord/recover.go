package oprecord

import (
	"errors"
	"slices"
	"sync"

	"github.com/gce-pkg/gce/internal/files/home"
)

// Recover ends the processes of the Bound records whose supervisor has died, and removes these records.
func Recover(dir home.Dir) error {
	live, listErr := List(dir)
	abandoned := slices.DeleteFunc(live, func(op Entry) bool { return !op.abandoned() })

	errs := make([]error, len(abandoned))
	var wg sync.WaitGroup
	for i, op := range abandoned {
		wg.Go(func() { errs[i] = op.Stop() })
	}
	wg.Wait()
	return errors.Join(listErr, errors.Join(errs...))
}

// abandoned reports whether the operation has outlived a supervisor that it was bound to.
func (e Entry) abandoned() bool { return e.Bound && !e.locked && e.Elsewhere() == "" }
