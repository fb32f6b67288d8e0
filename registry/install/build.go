package install

import (
	"context"
	"sync"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry/internal/manifest"
)

// A build is the slot of one commit with one recipe. It outlasts a plan, so
// that the next plan of the same Run downloads and sets up nothing again.
type build struct {
	header     *headerfile.Headerfile
	dir        string // where its files are now: in the stage, until a set-up begins
	finalDir   string
	downloaded manifest.Files
	notTaken   []string // the files of its downloads that gave way to one of the same name

	setUpOnce sync.Once
	setUpErr  error
}

type buildKey struct {
	fetchKey
	headerfile string // as planned; with the recipe, it is what the files have been checked against
	recipe     string
}

// buildFor returns the build of a step, with its downloads in place.
func (f *fetcher) buildFor(ctx context.Context, step Step) (*build, error) {
	key := buildKey{
		fetchKey:   keyOf(step.New.Origin),
		headerfile: string(step.New.Headerfile),
		recipe:     recipe{Downloads: step.Downloads, Setup: step.Setup}.key(),
	}
	return f.builds.get(key, func() (*build, error) {
		staged, err := f.takeStaged(ctx, step)
		if err != nil {
			return nil, err
		}
		if err := staged.checkAgainst(*step.New); err != nil {
			return nil, err
		}
		b := &build{header: staged.header, dir: staged.stagedDir, finalDir: staged.finalDir}
		if err := f.addDownloads(ctx, step, b); err != nil {
			return nil, err
		}
		return b, nil
	})
}

// takeStaged returns a slot that holds the files of a step's commit, and nothing else. An
// earlier plan may have used the first one for another variant; the commit is cached by then.
func (f *fetcher) takeStaged(ctx context.Context, step Step) (*stagedPackage, error) {
	staged, err := f.fetch(ctx, step.Name, step.New.Origin)
	if err != nil {
		return nil, err
	}
	if staged.isTaken.CompareAndSwap(false, true) {
		return staged, nil
	}
	return f.fetchIntoStage(ctx, step.Name, step.New.Origin)
}
