package gitrepo

import (
	"context"
	"errors"
	"io"
	"net/url"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/lfs"
	"github.com/gce-pkg/gce/internal/text/units"
)

// ErrLFS is the kind of error for a file in Git LFS that cannot be had.
var ErrLFS = errors.New("no such Git LFS file")

const maxLFSConfigSize = 256 * units.KiB

// lfs returns the part of the cache that holds Git LFS objects.
func (c Cache) lfs() lfs.Cache { return lfs.Cache(filepath.Join(string(c), "lfs")) }

// fetchLFS gets the content of the items that are in Git LFS, each from its own repository's server.
func (c *Checkout) fetchLFS(ctx context.Context, items []item) error {
	var owners []*repository
	files := map[*repository][]lfs.File{}
	for _, next := range items {
		if next.pointer == nil {
			continue
		}
		owner := next.source.owner
		if files[owner] == nil {
			owners = append(owners, owner)
		}
		files[owner] = append(files[owner], lfs.File{Path: next.source.fullPath(), Pointer: *next.pointer})
	}

	for _, owner := range owners {
		fetcher, err := c.lfsFetcher(owner)
		if err != nil {
			return err
		}
		if err := fetcher.Fetch(ctx, files[owner]); err != nil {
			return lfsError(err)
		}
	}
	return nil
}

func (c *Checkout) lfsFetcher(owner *repository) (lfs.Fetcher, error) {
	config, err := owner.lfsConfig()
	if err != nil {
		return lfs.Fetcher{}, err
	}
	if c.cache == "" && c.lfsScratch == "" {
		c.lfsScratch, err = os.MkdirTemp(c.request.Scratch, "lfs-")
		if err != nil {
			return lfs.Fetcher{}, err
		}
	}
	return lfs.Fetcher{
		Cache:       c.lfsObjects(),
		Scratch:     c.request.Scratch,
		Remote:      lfsRemote(owner.checkout.request.Address),
		Config:      config,
		Commit:      c.Commit,
		Progress:    c.nextProgress(),
		IdleTimeout: c.request.idleTimeout,
	}, nil
}

// lfsObjects returns the folder that fetchLFS fills.
func (c *Checkout) lfsObjects() lfs.Cache {
	if c.cache == "" {
		return lfs.Cache(c.lfsScratch)
	}
	return c.cache.lfs()
}

// lfsConfig returns the commit's .lfsconfig, or nil if it has none.
func (r *repository) lfsConfig() ([]byte, error) {
	file := r.top.regularFile(".lfsconfig")
	if file == nil {
		return nil, nil
	}
	if file.content.size > maxLFSConfigSize {
		return nil, tooLarge(units.Bytes(maxLFSConfigSize) + " for .lfsconfig")
	}
	return file.read(maxLFSConfigSize)
}

// lfsRemote returns an address with its login, or the path of a local repository.
func lfsRemote(address Address) string {
	switch {
	case address.Local():
		return address.path
	case address.hasCredentials():
		withLogin := url.URL{Scheme: address.scheme, User: address.user, Host: address.host, Path: address.path}
		return withLogin.String()
	default:
		return address.String()
	}
}

func lfsError(cause error) error {
	hint := fault.Hint(cause)
	if hint == "" {
		hint = "check your access to its LFS server; if the file is not there, its author has to run `git lfs push --all`"
	}
	return fault.Errorf("%w", cause).Kind(ErrLFS).WithHint("%s", hint)
}

func copyLFSObject(to io.Writer, objects lfs.Cache, pointer lfs.Pointer) error {
	object, err := objects.Open(pointer)
	if err != nil {
		return err
	}
	defer object.Close()
	_, err = io.CopyN(to, object, pointer.Size)
	return err
}
