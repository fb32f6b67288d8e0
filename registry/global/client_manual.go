package global

import (
	"context"

	"github.com/gce-pkg/gce/internal/text/units"
)

// Manual returns the manual that was published with a version. If there
// is none, or the registry is too old to keep one, it gives ErrNotFound.
func (c *Client) Manual(ctx context.Context, name, version string) (Manual, error) {
	route, err := versionRoute(name, version)
	if err != nil {
		return Manual{}, err
	}
	var manual Manual
	if err := c.read(ctx, route+"/manual", &manual); err != nil {
		return Manual{}, err
	}
	if len(manual.Text) > MaxManualSize {
		return Manual{}, c.unavailable("sent a manual of more than %s", units.Bytes(MaxManualSize))
	}
	return manual, nil
}
