package registry

import (
	"bytes"
	"context"
	"errors"
	"os"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/permission"
	"github.com/gce-pkg/gce/internal/text/safetext"
)

// ErrMoreRights is the kind of error for an added folder that asks for more rights than were recorded.
var ErrMoreRights = errors.New("asks for more rights than were recorded")

// Confinement is what a package may do, by what it declares and what the user has chosen.
type Confinement = permission.Confinement

// Confinement is Package.Confinement with the user's stored choices.
func (inv *Inventory) Confinement(ctx context.Context, p Package, onDisk *headerfile.Headerfile) (Confinement, error) {
	chosen, err := inv.Choices(ctx, p.Name)
	if err != nil {
		return Confinement{}, err
	}
	return p.Confinement(onDisk, chosen)
}

// FolderConfinement is Confinement for a package that is run by its path. If that is the folder
// of a package on record, the record holds as it does for a run by name. Any other has what it declares.
func (inv *Inventory) FolderConfinement(
	ctx context.Context, dir string, onDisk *headerfile.Headerfile,
) (Confinement, error) {
	folder, err := os.Stat(dir)
	if err != nil {
		return Confinement{}, err
	}
	packages, err := inv.List(ctx)
	if err != nil {
		return Confinement{}, err
	}
	for _, p := range packages {
		for version := &p; version != nil; version = version.Previous {
			if info, err := os.Stat(version.Dir); err == nil && os.SameFile(info, folder) {
				return inv.Confinement(ctx, *version, onDisk)
			}
		}
	}
	return DeclaredConfinement(onDisk, Choices{}), nil
}

// DeclaredConfinement returns what would hold for a package that is not on record.
func DeclaredConfinement(h *headerfile.Headerfile, chosen Choices) Confinement {
	return declarationOf(h).With(chosen)
}

// Confinement returns what holds for a run of p, whose Headerfile is now onDisk, or nil if that is not known.
// The record decides, since a package may have changed its own files; only an added folder may ask for less.
// If a run must be refused, the error comes with what the record says.
func (p Package) Confinement(onDisk *headerfile.Headerfile, chosen Choices) (Confinement, error) {
	declared, err := p.declaration(onDisk)
	if err != nil {
		return Confinement{}, err
	}
	if p.Source == FromFolder && onDisk != nil {
		edited := declarationOf(onDisk)
		if more := edited.IncreaseOver(declared, chosen); more != nil {
			return declared.With(chosen), p.moreRightsError(*more)
		}
		declared = edited
	}

	c := declared.With(chosen)
	if c.Container && chosen.Confine {
		return c, fault.Errorf("%s runs as a container, which gce cannot confine", p.Name).
			WithHint("`gce pkg permissions %s --unconfine` lets it run", p.Name)
	}
	return c, nil
}

// IncreaseOver returns the rights that p's record asks for beyond the record that was agreed to, or nil.
func (p Package) IncreaseOver(agreed Package, chosen Choices) *permission.Increase {
	// A record that cannot be read is refused at each run, so it neither has a right nor gets one.
	nothing := permission.Declaration{Permissions: &permission.Set{}}
	next, err := p.declaration(nil)
	if err != nil {
		next = nothing
	}
	before, err := agreed.declaration(nil)
	if err != nil {
		before = nothing
	}
	return next.IncreaseOver(before, chosen)
}

// declaration returns what the recorded Headerfile declares. onDisk, which may be nil, only saves parsing it.
func (p Package) declaration(onDisk *headerfile.Headerfile) (permission.Declaration, error) {
	if onDisk != nil && bytes.Equal(onDisk.JSON(), p.Headerfile) {
		return declarationOf(onDisk), nil
	}
	recorded, err := headerfile.Parse(p.Headerfile)
	if err == nil {
		return declarationOf(recorded), nil
	}
	// An earlier release has recorded Headerfiles that are refused today. A record's JSON has no escapes in its keys.
	if !bytes.Contains(p.Headerfile, []byte(`"permissions"`)) {
		return permission.Declaration{}, nil
	}
	return permission.Declaration{}, fault.Errorf("the permissions of %s cannot be read from gce's record: %w", p.Name, err).
		WithHint("install or add it again")
}

func declarationOf(h *headerfile.Headerfile) permission.Declaration {
	return permission.Declaration{
		Permissions: (*permission.Set)(h.Permissions),
		IsApp:       h.App != nil,
		IsContainer: h.App != nil && h.App.Image != "",
	}
}

func (p Package) moreRightsError(more permission.Increase) error {
	return fault.Errorf("%s asks for more than when it was added: to %s", p.Name, strings.Join(more.Describe(), "; to ")).
		Kind(ErrMoreRights).WithHint("if you agree, add it again with `gce pkg add %s`", safetext.ShellWord(p.Dir))
}
