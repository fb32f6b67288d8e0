package lfs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
)

// File is a path of a commit that holds a pointer.
type File struct {
	Path    string // for messages
	Pointer Pointer
}

// Fetcher gets the objects of one repository into a cache.
type Fetcher struct {
	Cache   Cache
	Scratch string // an existing folder for temporary files

	// Remote is the repository's address as git takes it, with any login, or
	// the absolute path of a local repository.
	Remote string
	// Config is the commit's .lfsconfig, if it has one. Only the server's address is read from it.
	Config []byte
	// Commit is the id by which Prune is told to keep the objects. For a
	// submodule it is that of the outermost repository. It is optional.
	Commit string

	Progress    func(received int64) // optional; gets the bytes so far, on the goroutine of Fetch
	IdleTimeout time.Duration        // how long a server may be silent; 0 means a minute
}

// Fetch makes sure that the cache has each file's object, with the right size
// and SHA-256. It needs no network for those that are there. The caller checks
// the pointers' sizes against its limits first. An error names a file.
func (f Fetcher) Fetch(ctx context.Context, files []File) error {
	f.IdleTimeout = cmp.Or(f.IdleTimeout, time.Minute)
	if f.Progress == nil {
		f.Progress = func(int64) {}
	}

	missing, err := f.findMissing(ctx, files)
	if err != nil {
		return err
	}
	if len(missing) > 0 {
		err = f.download(ctx, missing)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		return err
	}

	if !isHex(f.Commit) {
		return nil
	}
	return f.Cache.record(f.Commit, files)
}

// findMissing returns one file for each object that has to be downloaded.
func (f Fetcher) findMissing(ctx context.Context, files []File) ([]File, error) {
	var missing []File
	sizes := map[string]int64{}
	for _, file := range files {
		if !isOID(file.Pointer.OID) {
			return nil, file.failure(errors.New("its pointer is malformed"))
		}
		if file.Pointer.extended {
			return nil, file.failure(errors.New("its pointer needs an extension, which gce does not run"))
		}
		size, isSeen := sizes[file.Pointer.OID]
		if isSeen && size != file.Pointer.Size {
			return nil, file.failure(errors.New("another pointer gives the same object another size"))
		}
		sizes[file.Pointer.OID] = file.Pointer.Size

		if isSeen || f.Cache.has(ctx, file.Pointer) {
			continue
		}
		if !f.copyLocal(ctx, file.Pointer) {
			missing = append(missing, file)
		}
	}
	return missing, nil
}

// copyLocal takes an object from a local repository, which may not have pushed it anywhere.
func (f Fetcher) copyLocal(ctx context.Context, pointer Pointer) (isCopied bool) {
	if !filepath.IsAbs(f.Remote) {
		return false
	}
	for _, gitDir := range []string{filepath.Join(f.Remote, ".git"), f.Remote} {
		if f.Cache.addFrom(ctx, filepath.Join(gitDir, "lfs"), pointer) == nil {
			return true
		}
	}
	return false
}

func (f Fetcher) download(ctx context.Context, files []File) error {
	server, err := findServer(f.Remote, f.Config)
	if err != nil {
		return files[0].failure(err)
	}
	if hasGitLFS(ctx) {
		return f.downloadWithGitLFS(ctx, server, files)
	}
	return f.downloadOverHTTP(ctx, server, files)
}

func (f Fetcher) silenceError() error {
	return fmt.Errorf("the server sent nothing for %s", f.IdleTimeout)
}

func (f File) failure(cause error) *fault.Error {
	return fault.Errorf("cannot get %q from Git LFS: %w", f.Path, cause)
}
