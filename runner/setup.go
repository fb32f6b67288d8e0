package runner

import (
	"context"
	"errors"
	"fmt"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/foldersetup"
	"github.com/gce-pkg/gce/internal/setup"
	"github.com/gce-pkg/gce/registry"
)

// checkSetups returns a *foldersetup.Due if the package or one of its added dependencies must be set up before the run.
func (r *Runner) checkSetups(
	ctx context.Context, pkg resolvedPackage, answers map[string]string, added []string, chosen registry.Choices,
) error {
	variant, err := pkg.header.Select(answers)
	if err != nil {
		return err
	}
	own := foldersetup.Folder{Name: pkg.header.Name, Dir: pkg.dir, Variant: variant, Choices: chosen}
	if pkg.isInstalled && variant.MakesFiles() {
		if err := checkInstalled(own); err != nil {
			return fault.Errorf("cannot start %s: %w", own.Name, err).WithHint("`gce pkg verify --repair` sets it up again")
		}
	}

	// The dependencies come first, as in an install.
	var folders []foldersetup.Folder
	for _, name := range added {
		if folder, ok := r.dependencyFolder(ctx, name); ok {
			// A run that must be confined has no unconfined part.
			folder.Choices.Confine = folder.Choices.Confine || chosen.Confine
			folders = append(folders, folder)
		}
	}
	if !pkg.isInstalled {
		folders = append(folders, own)
	}
	return r.checkFolders(ctx, folders)
}

func (r *Runner) checkFolders(ctx context.Context, folders []foldersetup.Folder) error {
	err := foldersetup.Check(r.home, folders)
	due, isDue := errors.AsType[*foldersetup.Due](err)
	if !isDue {
		return err
	}
	homeFolders, err := r.inventory.Folders(ctx)
	if err != nil {
		return err
	}
	due.Cache = homeFolders.Downloads()
	return due
}

// checkInstalled says what is wrong with the files that were made at the install. A run never makes those again.
func checkInstalled(pkg foldersetup.Folder) error {
	if pkg.Variant.Setup != nil {
		if err := setup.Check(pkg.Dir, *pkg.Variant.Setup); err != nil {
			return err
		}
	}
	if entry := pkg.MissingEntry(); entry != "" {
		return fmt.Errorf("its entry point %s is missing", entry)
	}
	return nil
}

// dependencyFolder reports false for a broken dependency, which does not keep its dependents from running.
func (r *Runner) dependencyFolder(ctx context.Context, name string) (foldersetup.Folder, bool) {
	dependency, err := r.findPackage(ctx, Request{Package: name})
	if err != nil {
		return foldersetup.Folder{}, false
	}
	answers, err := r.answersFor(ctx, dependency)
	if err != nil {
		return foldersetup.Folder{}, false
	}
	variant, err := dependency.header.Select(answers)
	if err != nil {
		return foldersetup.Folder{}, false
	}
	chosen, err := r.inventory.Choices(ctx, name)
	if err != nil {
		return foldersetup.Folder{}, false
	}
	return foldersetup.Folder{Name: dependency.header.Name, Dir: dependency.dir, Variant: variant, Choices: chosen}, true
}

// setUp does what is due, until ctx is done or the Runner is closed.
func (r *Runner) setUp(ctx context.Context, due *foldersetup.Due, progress func(line string)) error {
	r.setups.RLock()
	defer r.setups.RUnlock()
	if r.lifetime.Err() != nil {
		return ErrClosed
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stop := context.AfterFunc(r.lifetime, cancel)
	defer stop()

	if progress == nil {
		progress = func(string) {}
	}
	err := due.Do(ctx, progress)
	switch {
	case r.lifetime.Err() != nil:
		return ErrClosed
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case err != nil:
		return fault.Errorf("%w", err).Kind(ErrCannotRun)
	}
	return nil
}
