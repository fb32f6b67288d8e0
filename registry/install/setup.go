package install

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/files/flush"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/setup"
	"github.com/gce-pkg/gce/registry/internal/manifest"
)

// checkTools names a program that a set-up of the plan needs, and that this machine
// lacks. It returns errSkipped if an update has to go on without that package.
func (in *installer) checkTools(ctx context.Context, plan *Plan) error {
	for _, step := range plan.Steps {
		if step.Setup == nil {
			continue
		}
		if err := setup.CheckTools(*step.Setup); err != nil {
			return in.skipOrFail(ctx, step, err)
		}
	}
	return nil
}

// setUpAll runs the set-ups of the fetched steps, one at a time, since each may take every core. It stops at
// the first that fails: the next plan of an update may do without the packages that need that one.
func (in *installer) setUpAll(ctx context.Context, steps []Step) error {
	for _, step := range steps {
		if step.Setup == nil {
			continue
		}
		if err := in.fetcher.setUpStep(ctx, step); err != nil {
			return in.skipOrFail(ctx, step, err)
		}
	}
	return nil
}

// setUpStep sets up a step's build, unless an earlier plan has done that.
func (f *fetcher) setUpStep(ctx context.Context, step Step) error {
	b, err := f.buildFor(ctx, step)
	if err != nil {
		return err
	}
	b.setUpOnce.Do(func() {
		f.progress(Event{Kind: SetupStarted, Package: step.Name, Line: step.Setup.String()})
		b.setUpErr = f.setUp(ctx, step, b)
		if b.setUpErr != nil {
			_ = f.stage.Discard(b.finalDir) // the next change deletes what is left
		}
		f.progress(Event{Kind: SetupFinished, Package: step.Name, Err: b.setUpErr})
	})
	return b.setUpErr
}

// setUp moves a build to its final place, runs its set-up there, and makes the result durable.
func (f *fetcher) setUp(ctx context.Context, step Step, b *build) error {
	log, err := f.inventory.NewSetupLog(step.Name)
	if err != nil {
		return err
	}
	if err := f.stage.Place(b.finalDir); err != nil {
		return err
	}
	b.dir = b.finalDir
	guarded, err := readGuarded(b.dir)
	if err != nil {
		return err
	}

	choices, err := f.inventory.Choices(ctx, step.Name)
	if err != nil {
		return err
	}
	gceHome := home.Dir(f.inventory.Home())
	cache := gceHome.SetupCache(step.Name)

	err = setup.Run(ctx, setup.Job{
		Name:        step.Name,
		Version:     step.New.Version,
		Dir:         b.dir,
		Setup:       *step.Setup,
		Confinement: &setup.Confinement{Home: gceHome, Cache: cache, Choices: choices},
		Log:         log,
		Record:      f.stage.ProcessRecord(b.dir),
		Progress:    func(line string) { f.progress(Event{Kind: SetupAdvanced, Package: step.Name, Line: line}) },
	})
	if err != nil && step.Old == nil {
		_ = home.RemoveAll(cache) // there is no package whose removal would take it
	}
	if err != nil {
		return err
	}
	if err := guarded.checkUnchanged(b.dir); err != nil {
		return err
	}
	if err := b.checkEntryPoints(step); err != nil {
		return err
	}

	made, err := manifest.CollectMade(ctx, b.dir, b.downloaded)
	if err != nil {
		return fmt.Errorf("cannot list what its set-up has made: %w", err)
	}
	if err := manifest.WriteMade(b.dir, made); err != nil {
		return err
	}
	return flush.Tree(filepath.Dir(b.dir))
}
