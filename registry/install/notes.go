package install

import (
	"context"
	"fmt"

	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
)

// noteOwnFiles says what has become of the files that packages wrote into folders which are now deleted.
func (p *Plan) noteOwnFiles(all []registry.OwnFiles) {
	for _, own := range all {
		fate := "is kept in " + own.Dir
		if own.Purged {
			fate = "is deleted with its data"
		}
		note := fmt.Sprintf("what was written in the folder of %s %s: %s", own.Package, fate, units.ShortList(own.Paths))
		p.Notes = append(p.Notes, note)
	}
}

// noteUnrecorded names the packages that are installed and that the inventory has lost.
func (p *Plan) noteUnrecorded(ctx context.Context, inventory *registry.Inventory) {
	unrecorded, err := inventory.Unrecorded(ctx)
	if err != nil || len(unrecorded.Lost) == 0 {
		return // the change is made, and a note must not fail it
	}
	var names []string
	for _, lost := range unrecorded.Lost {
		names = append(names, lost.Name+" "+lost.Version)
	}
	const note = "gce.db lacks the record of %s; `gce pkg verify --repair` restores the records of installed packages"
	p.Notes = append(p.Notes, fmt.Sprintf(note, units.ShortList(names)))
}
