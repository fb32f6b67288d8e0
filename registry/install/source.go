package install

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry"
)

func checkName(h *headerfile.Headerfile, name string, origin registry.Origin) error {
	if headerfile.Key(h.Name) == headerfile.Key(name) {
		return nil
	}
	return fault.Errorf("commit %.7s of %s holds the package %s, not %s", origin.Commit, origin.Repo, h.Name, name).
		Kind(ErrBadPackage).WithHint("if it was renamed, install it again from its address")
}

// named says which package an error is about.
func named(name string, err error) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	return fmt.Errorf("%s: %w", name, err)
}

func sourceConflict(old registry.Package, other string) error {
	verb := "installed"
	if old.Source == registry.FromFolder {
		verb = "added"
	}
	return fault.Errorf("%s is already %s from %s, and %s has the same name", old.Name, verb, old.Where(), other).
		Kind(registry.ErrConflict).WithHint("rename one of them, or `gce pkg remove %s` first", old.Name)
}

func sameSource(a, b registry.Package) bool {
	switch {
	case a.Source != b.Source:
		return false
	case a.Source == registry.FromFolder:
		infoA, errA := os.Stat(a.Dir)
		infoB, errB := os.Stat(b.Dir)
		return a.Dir == b.Dir || errA == nil && errB == nil && os.SameFile(infoA, infoB)
	case a.Source == registry.FromRegistry && a.Registry == b.Registry:
		return true
	}
	// A registry may move to another address; its packages stay where they are.
	addressA, errA := gitrepo.ParseAddress(a.Repo)
	addressB, errB := gitrepo.ParseAddress(b.Repo)
	return errA == nil && errB == nil && addressA.Key() == addressB.Key() && a.Path == b.Path
}

// hasMoved reports whether next is an added folder's namesake, with nothing left in the old place.
func hasMoved(old, next registry.Package) bool {
	return next.Source == registry.FromFolder && old.FolderIsGone()
}

func sameFiles(a, b registry.Package) bool {
	return a.Commit != "" && a.Commit == b.Commit && a.Path == b.Path
}
