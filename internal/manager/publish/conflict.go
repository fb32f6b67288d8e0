package publish

import (
	"bytes"
	"context"
	"errors"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry/global"
)

// findPublished returns the version if the registry has this very release, and an error if it has another
// under the draft's version. It only reads, so it cannot tell whether a token may publish.
func (d *Draft) findPublished(ctx context.Context, registry *global.Client) (*global.Version, error) {
	p, err := registry.Package(ctx, d.Header.Name)
	if errors.Is(err, global.ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	v, found := p.Version(d.Version)
	if !found {
		return nil, nil
	}
	if d.sameAs(v.Release) {
		return &v, nil
	}
	return nil, fault.Errorf("%s %s is already published to %s, at commit %.12s", p.Name, d.Version, registry, v.Commit).
		Kind(global.ErrConflict).WithHint("a version never changes: raise version in %s, commit and push", headerfile.FileName)
}

// CheckNotTakenDown returns an error of the kind global.ErrConflict if the draft's version was
// taken down from the registry, and errors.ErrUnsupported if the registry cannot tell.
func (d *Draft) CheckNotTakenDown(ctx context.Context, registry *global.Client) error {
	takenDown, err := registry.TakenDown(ctx, d.Header.Name, d.Version)
	if err != nil {
		return err
	}
	if !takenDown {
		return nil
	}
	return fault.Errorf("%s %s was taken down from %s", d.Header.Name, d.Version, registry).Kind(global.ErrConflict).
		WithHint("a version's number is never reused: raise version in %s, commit and push", headerfile.FileName)
}

func (d *Draft) sameAs(r global.Release) bool {
	h, err := headerfile.Parse(r.Headerfile)
	if err != nil {
		return false
	}
	return r.Commit == d.Commit && r.Path == d.Path && bytes.Equal(h.JSON(), d.Headerfile)
}
