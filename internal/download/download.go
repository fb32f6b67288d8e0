// Package download fetches the downloads of a Headerfile, and puts their files in a package's folder.
//
// A download is checked against its SHA-256 before anything reads it as an archive, each time it is used.
package download

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
)

// The kinds of failure, for errors.Is. A failure of the disk is an *fs.PathError, and of none of these kinds.
var (
	ErrFetch      = errors.New("cannot download")
	ErrChecksum   = errors.New("wrong checksum")
	ErrBadArchive = errors.New("bad archive") // also one that does not fit its files rules or the package
)

// File is a file or link that a download has put in the package's folder.
type File struct {
	Path string // with slashes, from the package's folder
	Hash string // git's id of the content, or of a link's target text
}

// Options adjust Install. All are optional.
type Options struct {
	// Progress gets the bytes of a download so far, unless it is cached. The total is -1 if it is unknown.
	Progress func(d headerfile.Download, received, total int64)
	// Replace has the paths of the files that an earlier Install made. No other file is ever replaced.
	Replace []string
	// Kept gets each path at which a download without files rules gave way to what was there.
	Kept func(path string)
}

// Install fetches each download unless it is cached, unpacks it into dir, and returns the files in order of path.
// It also returns those that it wrote before a failure. Only one Install at a time may work in a dir,
// and nothing there is durable until it is flushed.
func (c Cache) Install(ctx context.Context, downloads []headerfile.Download, dir string, options Options) ([]File, error) {
	if len(downloads) == 0 {
		return nil, nil
	}
	dest, err := openDestination(dir, options)
	if err != nil {
		return nil, err
	}
	defer dest.root.Close()

	for _, d := range downloads {
		err = explain(ctx, d, c.install(ctx, d, dest, options))
		if err != nil {
			break
		}
	}
	slices.SortFunc(dest.written, func(a, b File) int { return strings.Compare(a.Path, b.Path) })
	return dest.written, err
}

func (c Cache) install(ctx context.Context, d headerfile.Download, dest *destination, options Options) error {
	file, err := c.open(ctx, d, func(received, total int64) {
		if options.Progress != nil {
			options.Progress(d, received, total)
		}
	})
	if err != nil {
		return err
	}
	defer file.Close()
	return unpack(ctx, file, d, dest)
}

// Fetch makes sure that the cache has a download. Progress is optional, and as in Options.
func (c Cache) Fetch(ctx context.Context, d headerfile.Download, progress func(received, total int64)) error {
	if progress == nil {
		progress = func(int64, int64) {}
	}
	file, err := c.open(ctx, d, progress)
	if err != nil {
		return explain(ctx, d, err)
	}
	return file.Close()
}

// explain names the download in err. Whatever fails after a cancellation is only a symptom of it.
func explain(ctx context.Context, d headerfile.Download, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		err = ctx.Err()
	}
	return fmt.Errorf("%s: %w", publicAddress(d.URL), err)
}

// publicAddress leaves out the login and the query, where passwords and signatures go.
func publicAddress(address string) string {
	parsed, err := url.Parse(address)
	if err != nil {
		return "a download"
	}
	public := url.URL{Scheme: parsed.Scheme, Host: parsed.Host, Path: parsed.Path, RawPath: parsed.RawPath}
	return public.String()
}
