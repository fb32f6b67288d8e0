package oprecord

import (
	"errors"
	"slices"
	"sync"

	"github.com/gce-pkg/gce/internal/files/home"
)

// Recover ends the processes of the Bound records that nobody holds, and removes these.
func Recover(dir home.Dir) error {
	live, err := List(dir)
	live = slices.DeleteFunc(live, func(op Live) bool { return !op.abandoned() })
	errs := make([]error, len(live))
	var wg sync.WaitGroup
	for i, op := range live {
		wg.Go(func() {
			if errs[i] = op.Stop(); errs[i] == nil {
				op.sweep()
			}
		})
	}
	wg.Wait()
	return errors.Join(err, errors.Join(errs...))
}

func (l Live) abandoned() bool { return l.Bound && !l.held }
