package install

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/foldersetup"
	"github.com/gce-pkg/gce/registry"
)

// errSkipped says that an update has skipped a package, and must be planned again.
var errSkipped = errors.New("a package is left out")

// apply carries out a plan: consents first, then the files, made durable, and then the records.
func (in *installer) apply(ctx context.Context, plan *Plan, plannedRevision int64) error {
	if err := in.obtainConsents(ctx, plan); err != nil {
		return err
	}
	toFetch := plan.stepsWithoutFiles()
	if err := in.fetchAll(ctx, toFetch); err != nil {
		return err
	}
	for i, step := range plan.Steps {
		if step.Action == Replace && step.Old.Source != registry.FromFolder {
			plan.Steps[i].LeftBehind = addedFiles(step.Old.Dir)
		}
	}
	if err := in.noteFilesNotTaken(ctx, plan, toFetch); err != nil {
		return err
	}
	if err := in.confirmWarnings(ctx, plan, toFetch); err != nil {
		return err
	}
	if err := in.setUpAll(ctx, toFetch); err != nil {
		return err
	}

	// Commit refuses only what would break. After a long wait, a plan may also
	// have come to leave an orphan, or to go by an answer that no longer holds.
	revision, err := in.inventory.Revision(ctx)
	if err != nil {
		return err
	}
	if revision != plannedRevision {
		return registry.ErrStale
	}
	return in.commit(ctx, plan)
}

// confirmWarnings reports the fetched packages and asks the user, unless they have
// agreed to all that the plan does.
func (in *installer) confirmWarnings(ctx context.Context, plan *Plan, fetched []Step) error {
	if len(plan.Steps) == 0 || plan.isCoveredBy(in.warningsConfirmed) {
		return nil
	}
	for i, step := range fetched {
		in.progress(Event{Kind: Unpacked, Package: step.Name, N: i + 1, Of: len(fetched)})
	}
	if err := in.ui.ConfirmWarnings(ctx, plan); err != nil {
		return err
	}
	in.warningsConfirmed = plan
	return nil
}

func (in *installer) commit(ctx context.Context, plan *Plan) error {
	if err := in.fetcher.flush(); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	change := registry.Change{
		Stage:   in.fetcher.stage,
		Answers: in.newAnswers,
		Purge:   in.request.Purge,
		Unlock:  in.request.Unlock,
	}
	for _, step := range plan.Steps {
		change.Edits = append(change.Edits, step.Edit)
	}

	// From here on an interrupt would only leave in doubt what has happened.
	ctx = context.WithoutCancel(ctx)
	ownFiles, err := in.inventory.CommitAndReport(ctx, change)
	if err != nil {
		return err
	}
	plan.noteOwnFiles(ownFiles)
	in.fetcher.pruneCaches(ctx)
	in.forgetFolders(change)
	return nil
}

// forgetFolders deletes what the home knows about the set-up of each folder that is no longer added.
func (in *installer) forgetFolders(change registry.Change) {
	for _, edit := range change.Edits {
		wasAdded := edit.Old != nil && edit.Old.Source == registry.FromFolder
		if wasAdded && (edit.New == nil || edit.New.Dir != edit.Old.Dir) {
			// The change is made, and what stays here only takes space.
			_ = foldersetup.Forget(home.Dir(in.inventory.Home()), edit.Old.Dir, change.Purge)
		}
	}
}

// fetchAll stages the files of the steps. It returns errSkipped if an update has to go on without some.
func (in *installer) fetchAll(ctx context.Context, steps []Step) error {
	var skippedAny atomic.Bool
	err := inParallel(ctx, len(steps), func(ctx context.Context, i int) error {
		err := in.fetchStep(ctx, steps[i])
		if err == nil {
			return nil
		}
		err = in.skipOrFail(ctx, steps[i], err)
		if !errors.Is(err, errSkipped) {
			return err
		}
		skippedAny.Store(true)
		return nil
	})
	if err != nil {
		return err
	}
	if skippedAny.Load() {
		return errSkipped
	}
	return nil
}

// fetchStep stages the files of one step, with its downloads, and sets step.New.Dir.
func (in *installer) fetchStep(ctx context.Context, step Step) error {
	b, err := in.fetcher.buildFor(ctx, step)
	if err != nil {
		return err
	}
	step.New.Dir = b.finalDir
	if step.Setup != nil {
		return nil // the entry points may be still to be made
	}
	return b.checkEntryPoints(step)
}

// skipOrFail returns errSkipped if the request goes on without a step that has failed, and else the failure.
func (in *installer) skipOrFail(ctx context.Context, step Step, failure error) error {
	key := headerfile.Key(step.Name)
	if !in.canSkip(ctx, key, failure) {
		return withName(step.Name, failure)
	}
	in.skip(key, failure)
	return errSkipped
}

// canSkip reports whether the request can go on without a package that has failed.
// A package is skipped only once, or the retries would never end.
func (in *installer) canSkip(ctx context.Context, key string, failure error) bool {
	if !in.request.isUpdate() || ctx.Err() != nil || isWriteFailure(failure) {
		return false
	}
	return !in.hasSkipped(key)
}
