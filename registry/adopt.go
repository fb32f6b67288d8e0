package registry

import (
	"context"

	"github.com/gce-pkg/gce/internal/files/filelock"
)

// adoptEarlierHome gives a home of an earlier release, which is known by having no reserve, its reserve and
// the records of its versions. The database may be lost before the first change. What fails now is done by that change.
func (inv *Inventory) adoptEarlierHome(ctx context.Context) {
	if inv.hasReserve() {
		return
	}
	inv.restoreReserve(ctx)
	if !inv.hasReserve() {
		return // the home is new, or its disk has no space to spare
	}

	release, err := inv.acquireLock(filelock.Exclusive | filelock.NoWait)
	if err != nil {
		return
	}
	defer release()
	if s, err := inv.survey(ctx, inv.db); err == nil {
		inv.finishChanges(s)
	}
}
