package gitrepo

import (
	"context"
	"errors"
	"os"

	"github.com/gce-pkg/gce/internal/fault"
)

// Checkout is a fetched commit, complete and within the limits.
type Checkout struct {
	Commit string

	address Address
	file    *os.File
	store   *store
	entries []entry
	cached  bool // the file is the cache's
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
	checkout := &Checkout{address: request.Address, file: file, store: newStore(ctx, file, request.Limits.Bytes)}
	if err := checkout.fill(ctx, request); err != nil {
		checkout.Close()
		return nil, explain(ctx, request.Address, err)
	}
	return checkout, nil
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
	all := lister{store: c.store, find: find, limits: limits}
	if err := all.list(ctx, "", tree); err != nil {
		return err
	}
	c.Commit = commit.id.String()
	c.entries = all.entries
	return nil
}

// Close removes the temporary file. Calling it again does nothing.
func (c *Checkout) Close() error {
	err := c.file.Close()
	if c.cached || errors.Is(err, os.ErrClosed) {
		return nil
	}
	return os.Remove(c.file.Name())
}
