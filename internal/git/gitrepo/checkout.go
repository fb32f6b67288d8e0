package gitrepo

import (
	"context"
	"errors"
	"os"
	"sync/atomic"

	"github.com/gce-pkg/gce/internal/fault"
)

// Checkout is a fetched commit, complete and within the limits.
type Checkout struct {
	Commit string

	request Request
	file    *os.File
	store   *store
	entries []entry
	size    tally
	cache   Cache // "" if it was fetched without one
	cached  bool  // the file is the cache's

	received atomic.Int64 // bytes, also for submodules and LFS files
	skipped  []string

	// What Extract has done.
	submodules []*Checkout // at every depth
	leftOut    []string
	lfsScratch string // the temporary folder of LFS objects, if there is no cache
}

// Fetch gets one commit into a temporary file, which Close removes.
func Fetch(ctx context.Context, request Request) (*Checkout, error) {
	request = request.withDefaults()
	if request.Scratch == "" {
		return nil, fault.Errorf("%s: no folder was given for temporary files", request.Address)
	}
	file, err := os.CreateTemp(request.Scratch, "objects-")
	if err != nil {
		return nil, explain(ctx, request.Address, err)
	}
	checkout := &Checkout{request: request, file: file, store: newStore(ctx, file, request.Limits.Bytes)}
	request.Progress = checkout.nextProgress()
	if err := checkout.fill(ctx, request); err != nil {
		checkout.Close()
		return nil, explain(ctx, request.Address, err)
	}
	return checkout, nil
}

// nextProgress returns the progress function for one more download, which counts on from those before it.
func (c *Checkout) nextProgress() func(received int64) {
	before := c.received.Load()
	return func(received int64) {
		c.received.Store(before + received)
		c.request.Progress(before + received)
	}
}

func (c *Checkout) fill(ctx context.Context, request Request) error {
	from, err := openSource(ctx, request, c.store)
	if err != nil {
		return err
	}
	defer from.close()
	commit, find, err := from.fetch(ctx)
	if err != nil {
		return err
	}
	return c.list(ctx, commit, find, request.Limits)
}

func (c *Checkout) list(ctx context.Context, commit object, find finder, limits Limits) error {
	tree, err := c.store.target(commit)
	if err != nil {
		return err
	}
	all := lister{store: c.store, find: find, size: tally{limits: limits}}
	if err := all.list(ctx, "", tree); err != nil {
		return err
	}
	c.Commit = commit.id.String()
	c.entries = all.entries
	c.size = all.size
	return nil
}

// Close removes the temporary files. Calling it again does nothing.
func (c *Checkout) Close() error {
	errs := []error{c.closeFile(), os.RemoveAll(c.lfsScratch)}
	for _, submodule := range c.submodules {
		errs = append(errs, submodule.Close())
	}
	return errors.Join(errs...)
}

func (c *Checkout) closeFile() error {
	err := c.file.Close()
	if c.cached || errors.Is(err, os.ErrClosed) {
		return nil
	}
	return os.Remove(c.file.Name())
}
