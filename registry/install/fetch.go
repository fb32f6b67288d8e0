package install

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"strings"
	"sync"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/flush"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry"
)

// A fetcher brings the files of packages into a job's stage, each once.
type fetcher struct {
	inventory *registry.Inventory
	cache     gitrepo.Cache
	progress  func(Event)
	turns     memo[fetchKey, *sync.Mutex]
	fetched   memo[fetchKey, *files]
	commits   memo[registry.Origin, string]

	mu    sync.Mutex
	stage *registry.Stage // nil until there is something to fetch
}

type fetchKey struct{ repo, revision, path string }

// files is a package that was fetched and checked.
type files struct {
	repo   string // without credentials
	commit string
	staged string
	dir    string // where the commit of the change puts it
	header *headerfile.Headerfile
}

func newFetcher(inventory *registry.Inventory, cache string, progress func(Event)) *fetcher {
	return &fetcher{inventory: inventory, cache: gitrepo.Cache(cache), progress: progress}
}

func (f *fetcher) openStage(ctx context.Context) (_ *registry.Stage, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.stage == nil {
		f.stage, err = f.inventory.Stage(ctx)
	}
	return f.stage, err
}

// finish makes all that was fetched durable, and returns the stage if there is one.
func (f *fetcher) finish() (*registry.Stage, error) {
	if f.stage == nil {
		return nil, nil //nolint:nilnil // a Change takes nil for no stage
	}
	return f.stage, flush.Tree(f.stage.Scratch())
}

func (f *fetcher) close() {
	if f.stage != nil {
		_ = f.stage.Close() // the next change clears what is left
	}
}

// resolve returns the commit that an origin's ref names now. It asks again if the
// package has moved meanwhile, since the earlier answer might take it back.
func (f *fetcher) resolve(ctx context.Context, origin registry.Origin) (string, error) {
	return f.commits.get(registry.Origin{Repo: origin.Repo, Ref: origin.Ref, Commit: origin.Commit}, func() (string, error) {
		address, err := gitrepo.ParseAddress(origin.Repo)
		if err != nil {
			return "", err
		}
		commit, err := gitrepo.Resolve(ctx, address, origin.Ref)
		return commit, kindOf(ErrFetch, err)
	})
}

// fetch stages the origin's commit, or else its ref. The name is for progress.
func (f *fetcher) fetch(ctx context.Context, name string, origin registry.Origin) (*files, error) {
	return f.fetched.get(fetchKey{origin.Repo, cmp.Or(origin.Commit, origin.Ref), origin.Path}, func() (*files, error) {
		address, err := gitrepo.ParseAddress(origin.Repo)
		if err != nil {
			return nil, kindOf(ErrBadRequest, err)
		}
		got, err := f.stageFiles(ctx, name, address, origin)
		if err == nil && origin.Commit == "" {
			// The plan names the package by its commit, and without credentials.
			f.fetched.offer(fetchKey{got.repo, got.commit, origin.Path}, got)
		}
		return got, err
	})
}

func (f *fetcher) stageFiles(ctx context.Context, name string, address gitrepo.Address, origin registry.Origin) (*files, error) {
	stage, err := f.openStage(ctx)
	if err != nil {
		return nil, err
	}
	// Packages that share a commit take turns, so that all but the first find it in the cache.
	turn, _ := f.turns.get(fetchKey{repo: address.Key(), revision: cmp.Or(origin.Commit, origin.Ref)},
		func() (*sync.Mutex, error) { return new(sync.Mutex), nil })
	turn.Lock()
	defer turn.Unlock()
	checkout, err := f.download(ctx, name, gitrepo.Request{
		Address: address, Ref: origin.Ref, Commit: origin.Commit, Scratch: stage.Scratch(),
	})
	if err != nil {
		return nil, kindOf(ErrFetch, err)
	}
	defer checkout.Close()
	staged, dir, err := stage.Slot()
	if err != nil {
		return nil, err
	}
	list, err := checkout.Extract(ctx, origin.Path, staged)
	if err != nil {
		return nil, kindOf(ErrBadPackage, err)
	}
	h, err := load(staged, fmt.Sprintf("commit %.7s of %s", checkout.Commit, address), origin.Path)
	if err != nil {
		return nil, err
	}
	f.cache.Keep(checkout)
	return &files{repo: address.String(), commit: checkout.Commit, staged: staged, dir: dir, header: h}, writeManifest(staged, list)
}

// download reports a fetch from its first byte on, so that a cached commit reports none.
func (f *fetcher) download(ctx context.Context, name string, request gitrepo.Request) (*gitrepo.Checkout, error) {
	event := Event{Kind: FetchStarted, Package: name, URL: request.Address.String()}
	if revision := cmp.Or(request.Commit, request.Ref); revision != "" {
		event.URL += "#" + revision
	}
	request.Progress = func(received int64) {
		if event.Kind == FetchStarted {
			f.progress(event)
		}
		event.Kind, event.Bytes = FetchAdvanced, received
		f.progress(event)
	}
	checkout, err := f.cache.Fetch(ctx, request)
	if event.Kind != FetchStarted {
		event.Kind, event.Err = FetchFinished, err
		f.progress(event)
	}
	return checkout, err
}

const authorHint = "tell its author, or install another version"

// load checks a staged package. Its errors speak of the commit, not of the stage.
func load(staged, commit, folder string) (*headerfile.Headerfile, error) {
	h, _, err := headerfile.Load(staged)
	switch {
	case errors.Is(err, headerfile.ErrNoHeaderfile):
		return nil, fault.Errorf("%s has no %s", commit, path.Join(folder, headerfile.FileName)).
			Kind(ErrBadPackage).WithHint("if the package is in a subfolder, name that with --path")
	case err != nil:
		text := strings.ReplaceAll(err.Error(), staged+string(filepath.Separator), "")
		return nil, fault.Errorf("%s is broken: %s", commit, strings.ReplaceAll(text, staged, path.Join(".", folder))).
			Kind(ErrBadPackage).WithHint(authorHint)
	}
	for i := range h.Problems {
		h.Problems[i].File = path.Join(h.Name, headerfile.FileName)
	}
	return h, nil
}

// prune lets go of the cached commits that no package is at, or can return to.
func (f *fetcher) prune(ctx context.Context) {
	packages, err := f.inventory.List(ctx)
	if err != nil {
		return // the next change tries again
	}
	wanted := map[string]bool{}
	for _, p := range packages {
		if wanted[p.Commit] = true; p.Previous != nil {
			wanted[p.Previous.Commit] = true
		}
	}
	f.cache.Prune(wanted)
}
