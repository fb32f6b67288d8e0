package install

import (
	"bytes"
	"context"
	"errors"
	"path/filepath"
	"slices"
	"sync/atomic"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry"
)

// errLeftOut says that an update has lost a package, and must be planned again.
var errLeftOut = errors.New("a package is left out")

// apply carries out a plan: files first, made durable, and then the records.
func (j *job) apply(ctx context.Context, plan *Plan, revision int64) error {
	fetched, err := j.fetchFiles(ctx, plan)
	if err != nil {
		return err
	}
	change := registry.Change{Answers: j.answers, Purge: j.request.Purge, Unlock: j.request.Unlock}
	for i, step := range plan.Steps {
		change.Edits = append(change.Edits, step.Edit)
		if step.Action == Replace && step.Old.Source != registry.FromFolder {
			plan.Steps[i].LeftBehind = writtenSince(step.Old.Dir)
		}
	}
	if len(plan.Steps) > 0 && !plan.within(j.warned) {
		for i, step := range fetched {
			j.progress(Event{Kind: Unpacked, Package: step.Name, N: i + 1, Of: len(fetched)})
		}
		if err := j.ui.ConfirmWarnings(ctx, plan); err != nil {
			return err
		}
		j.warned = plan
	}
	// Commit refuses only what would break. After a long wait, a plan may also
	// have come to leave an orphan, or to go by an answer that no longer holds.
	if now, err := j.inventory.Revision(ctx); err != nil {
		return err
	} else if now != revision {
		return registry.ErrStale
	}
	if change.Stage, err = j.fetcher.finish(); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	// From here on an interrupt would only leave in doubt what has happened.
	ctx = context.WithoutCancel(ctx)
	if err = j.inventory.Commit(ctx, change); err == nil && change.Stage != nil {
		j.fetcher.prune(ctx)
	}
	return err
}

// fetchFiles stages the files that are not on disk, and returns their steps.
func (j *job) fetchFiles(ctx context.Context, plan *Plan) ([]Step, error) {
	missing := slices.DeleteFunc(slices.Clone(plan.Steps), func(s Step) bool { return s.New == nil || s.New.Dir != "" })
	var leftOut atomic.Bool
	err := inParallel(ctx, len(missing), func(ctx context.Context, i int) error {
		step := missing[i]
		files, err := j.fetcher.fetch(ctx, step.Name, step.New.Origin)
		if err == nil {
			step.New.Dir, err = files.dir, files.check(*step.New)
		}
		if key := headerfile.Key(step.Name); err != nil && j.request.updates() && ctx.Err() == nil && !isHomeFault(err) && !j.hasSkipped(key) {
			j.skip(key, err)
			leftOut.Store(true)
			return nil
		}
		return named(step.Name, err)
	})
	if err == nil && leftOut.Load() {
		err = errLeftOut
	}
	return missing, err
}

// check makes sure that the files are those of the package that was planned, and can run.
func (f *files) check(planned registry.Package) error {
	if !bytes.Equal(f.header.JSON(), planned.Headerfile) {
		return fault.Errorf("commit %.7s of %s holds another Headerfile than the one published as %s", f.commit, f.repo, planned.Version).
			Kind(ErrBadPackage).WithHint(authorHint)
	}
	variant, err := f.header.Select(planned.Variant)
	if err != nil {
		return err
	}
	// An app that has an image needs no command.
	if command, err := variant.Command(f.staged); err == nil && gitrepo.IsLFSPointer(command.Entry) {
		return fault.Errorf("its entry point %s is a Git LFS pointer, and gce fetches no LFS files", filepath.Base(command.Entry)).
			Kind(ErrBadPackage).WithHint("clone the repository with git, and use `gce pkg add` on the folder")
	}
	return nil
}
