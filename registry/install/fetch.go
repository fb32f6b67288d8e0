package install

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/gce-pkg/gce/internal/download"
	"github.com/gce-pkg/gce/internal/files/flush"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry"
)

// A fetcher brings the files of packages into the stage of one Run, each once.
type fetcher struct {
	inventory *registry.Inventory
	cache     gitrepo.Cache
	downloads download.Cache
	progress  func(Event)

	revisionLocks memo[fetchKey, *sync.Mutex]
	fetched       memo[fetchKey, *stagedPackage]
	builds        memo[buildKey, *build]
	resolvedRefs  memo[registry.Origin, string]
	namedRefs     memo[registry.Origin, []gitrepo.Ref]
	recorded      sync.Map // from fetchKey to json.RawMessage; see rememberHeaderfile

	mu    sync.Mutex
	stage *registry.Stage // nil until there is something to fetch
}

type fetchKey struct {
	repo, revision, path string
	skips                registry.PathSet
}

func keyOf(origin registry.Origin) fetchKey {
	return fetchKey{repo: origin.Repo, revision: revisionOf(origin), path: origin.Path, skips: origin.SkipSubmodules}
}

// revisionOf returns what to fetch of an origin: its commit, or else its ref.
func revisionOf(origin registry.Origin) string { return cmp.Or(origin.Commit, origin.Ref) }

func newFetcher(inventory *registry.Inventory, folders registry.Folders, progress func(Event)) *fetcher {
	return &fetcher{
		inventory: inventory,
		cache:     gitrepo.Cache(folders.Cache),
		downloads: download.Cache{Dir: folders.Downloads()},
		progress:  progress,
	}
}

// openStage returns the stage, and creates it at the first call.
func (f *fetcher) openStage(ctx context.Context) (*registry.Stage, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.stage != nil {
		return f.stage, nil
	}
	stage, err := f.inventory.Stage(ctx)
	if err != nil {
		return nil, err
	}
	f.stage = stage
	return stage, nil
}

// flush makes all that was fetched durable.
func (f *fetcher) flush() error {
	if f.stage == nil {
		return nil
	}
	return flush.Tree(f.stage.Scratch())
}

func (f *fetcher) close() {
	if f.stage != nil {
		_ = f.stage.Close() // the next change deletes what is left
	}
}

// resolveRef returns the commit that an origin's ref names now. It asks again if another
// command has updated the package meanwhile, since the earlier answer might undo that update.
func (f *fetcher) resolveRef(ctx context.Context, origin registry.Origin) (string, error) {
	key := registry.Origin{Repo: origin.Repo, Ref: origin.Ref, Commit: origin.Commit}
	return f.resolvedRefs.get(key, func() (string, error) {
		address, err := gitrepo.ParseAddress(origin.Repo)
		if err != nil {
			return "", err
		}
		commit, err := gitrepo.Resolve(ctx, address, origin.Ref)
		if err != nil {
			return "", withKind(ErrFetch, err)
		}
		return commit, nil
	})
}

// fetch stages the origin's commit, or else its ref. The name is for progress events.
func (f *fetcher) fetch(ctx context.Context, name string, origin registry.Origin) (*stagedPackage, error) {
	return f.fetched.get(keyOf(origin), func() (*stagedPackage, error) {
		staged, err := f.fetchIntoStage(ctx, name, origin)
		if err != nil {
			return nil, err
		}
		if origin.Commit == "" {
			// The plan names the package by its commit, and without credentials.
			planned := origin
			planned.Repo = staged.repo
			planned.Commit = staged.commit
			f.fetched.setIfAbsent(keyOf(planned), staged)
		}
		return staged, nil
	})
}

func (f *fetcher) fetchIntoStage(ctx context.Context, name string, origin registry.Origin) (*stagedPackage, error) {
	address, err := gitrepo.ParseAddress(origin.Repo)
	if err != nil {
		return nil, withKind(ErrBadRequest, err)
	}
	stage, err := f.openStage(ctx)
	if err != nil {
		return nil, err
	}

	// Packages that share a commit are fetched one at a time, so that all but the first find it in the cache.
	lock := f.revisionLock(address, revisionOf(origin))
	lock.Lock()
	defer lock.Unlock()
	request := gitrepo.Request{Address: address, Ref: origin.Ref, Commit: origin.Commit, Scratch: stage.Scratch()}
	stagedDir, finalDir, err := stage.Slot()
	if err != nil {
		return nil, err
	}
	reporter := newFetchReporter(name, request, f.progress)
	request.Progress = reporter.advance
	checkout, files, err := f.extract(ctx, request, origin, stagedDir)
	reporter.finish(err)
	if err != nil {
		return nil, err
	}
	defer checkout.Close()

	source := fmt.Sprintf("commit %.7s of %s", checkout.Commit, address)
	var supplied *suppliedHeaderfile
	isPublished := origin.Registry != "" // then the commit must hold the Headerfile that the registry lists
	if !isPublished && lacksHeaderfile(stagedDir) {
		supplied, err = f.supplyHeaderfile(stagedDir, source, origin)
		if err != nil {
			return nil, err
		}
		files = append(files, supplied.file)
	}
	h, err := loadStaged(stagedDir, source, origin.Path)
	if err != nil {
		return nil, err
	}
	if err := makeEntryPointsExecutable(h, stagedDir); err != nil {
		return nil, err
	}
	tree, err := digestIfSigned(ctx, checkout, h)
	if err != nil {
		return nil, err
	}
	f.cache.Keep(checkout)
	if err := writeManifest(stagedDir, files); err != nil {
		return nil, err
	}
	return &stagedPackage{
		repo:      address.Recorded(ctx),
		commit:    checkout.Commit,
		tree:      tree,
		stagedDir: stagedDir,
		finalDir:  finalDir,
		header:    h,
		supplied:  supplied,
		leftOut:   checkout.LeftOut(),
	}, nil
}

func (f *fetcher) revisionLock(address gitrepo.Address, revision string) *sync.Mutex {
	key := fetchKey{repo: address.Key(), revision: revision}
	lock, _ := f.revisionLocks.get(key, func() (*sync.Mutex, error) { return new(sync.Mutex), nil })
	return lock
}

// extract fetches a commit, and writes the origin's folder of it to dir. The caller closes the checkout.
func (f *fetcher) extract(
	ctx context.Context, request gitrepo.Request, origin registry.Origin, dir string,
) (*gitrepo.Checkout, []gitrepo.File, error) {
	checkout, err := f.cache.Fetch(ctx, request)
	if err != nil {
		return nil, nil, withKind(ErrFetch, err)
	}
	checkout.SkipSubmodules(origin.SkipSubmodules.Paths())
	files, err := checkout.Extract(ctx, origin.Path, dir)
	if err == nil {
		return checkout, files, nil
	}

	checkout.Close()
	if errors.Is(err, gitrepo.ErrSubmodule) || errors.Is(err, gitrepo.ErrLFS) {
		return nil, nil, withKind(ErrFetch, err)
	}
	return nil, nil, withKind(ErrBadPackage, err)
}
