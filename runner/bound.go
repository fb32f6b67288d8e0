package runner

import (
	"errors"
	"slices"
	"sync"

	"github.com/gce-pkg/gce/internal/oprecord"
)

// Recover ends the processes of every Bound runner of this home that has died.
func (r *Runner) Recover() error {
	live, err := oprecord.List(r.home)
	live = slices.DeleteFunc(live, func(op oprecord.Live) bool { return !op.Bound || op.Watched() })
	errs := make([]error, len(live))
	var wg sync.WaitGroup
	for i, op := range live {
		wg.Go(func() { errs[i] = op.Stop() })
	}
	wg.Wait()
	return errors.Join(append(errs, err)...)
}
