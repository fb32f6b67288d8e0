package install

import (
	"os"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry"
)

// checkNotRenamed checks that a fetched commit holds the package of the expected name.
func checkNotRenamed(h *headerfile.Headerfile, name string, origin registry.Origin) error {
	if headerfile.Key(h.Name) == headerfile.Key(name) {
		return nil
	}
	return fault.Errorf("commit %.7s of %s holds the package %s, not %s", origin.Commit, origin.Repo, h.Name, name).
		Kind(ErrBadPackage).WithHint("if it was renamed, install it again from its address")
}

// sourceConflict is the error for a package from another source that has the name of an installed one.
func sourceConflict(old registry.Package, other string) error {
	verb := "installed"
	if old.Source == registry.FromFolder {
		verb = "added"
	}
	return fault.Errorf("%s is already %s from %s, and %s has the same name", old.Name, verb, old.Where(), other).
		Kind(registry.ErrConflict).WithHint("rename one of them, or `gce pkg remove %s` first", old.Name)
}

// sameSource reports whether two records come from the same place, at whatever version.
func sameSource(a, b registry.Package) bool {
	if a.Source != b.Source {
		return false
	}
	if a.Source == registry.FromFolder {
		return sameFolder(a.Dir, b.Dir)
	}
	if a.Source == registry.FromRegistry && a.Registry == b.Registry {
		return true
	}
	// A registry may move to another address; its packages stay where they are.
	return sameRepository(a.Repo, b.Repo) && a.Path == b.Path
}

func sameFolder(a, b string) bool {
	if a == b {
		return true
	}
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

func sameRepository(a, b string) bool {
	addressA, errA := gitrepo.ParseAddress(a)
	addressB, errB := gitrepo.ParseAddress(b)
	return errA == nil && errB == nil && addressA.Key() == addressB.Key()
}

// folderHasMoved reports whether next is the new place of an added folder whose old place is gone.
func folderHasMoved(old, next registry.Package) bool {
	return next.Source == registry.FromFolder && old.FolderIsGone()
}

// sameFiles reports whether two records name the same folder of the same commit, with the same submodules.
func sameFiles(a, b registry.Package) bool {
	return a.Commit != "" && a.Commit == b.Commit && a.Path == b.Path && a.SkipSubmodules == b.SkipSubmodules
}
