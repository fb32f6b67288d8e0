package publish

import (
	"errors"
	"fmt"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/global"
)

// attachManual puts the manual of the fetched commit, which is in dir, into the release.
// A package works without it, so one that cannot be sent only sets ManualLeftOut.
func (d *Draft) attachManual(dir string) {
	manual, err := global.ReadManual(d.Header, dir)
	switch {
	case errors.Is(err, headerfile.ErrNoManual):
	case err != nil:
		d.ManualLeftOut = fmt.Errorf("it cannot be read: %w", err)
	case len(manual.Text) > global.MaxManualSize:
		d.ManualLeftOut = fmt.Errorf("it is longer than the %s that a registry keeps", units.Bytes(global.MaxManualSize))
	case manual.Text != "":
		d.Manual = manual.Text
		d.ManualKind = manual.Kind
	}
}
