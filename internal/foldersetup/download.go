package foldersetup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/download"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/rawpath"
	"github.com/gce-pkg/gce/internal/text/units"
)

// downloaded holds the fingerprints that downloads have given each path of a folder. A file that has
// one of them is gce's to replace, and any other is the user's. A path has more while it is being replaced,
// and once a set-up has rewritten it.
type downloaded = rawpath.Map[[]string]

// download unpacks the downloads in the home, and then moves their files into the folder. So a
// failed download changes nothing there, and no file arrives unrecorded. It returns the files' paths.
func (b build) download(ctx context.Context) ([]string, error) {
	earlier, err := read[downloaded](b.stateFile(downloadedName))
	if err != nil {
		return nil, err
	}
	if len(earlier) == 0 && len(b.Variant.Downloads) == 0 {
		return nil, nil
	}
	stage := b.stateFile(stageName)
	if err := home.RemoveAll(stage); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(stage, home.DirMode); err != nil {
		return nil, err
	}
	defer home.RemoveAll(stage) //nolint:errcheck // the next download tries again

	folder, err := os.OpenRoot(b.Dir)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	p := placement{folder: folder, stage: stage, earlier: earlier, next: downloaded{}}
	if err := b.unpack(ctx, &p); err != nil {
		return nil, err
	}

	both := maps.Clone(p.next)
	for path, fingerprints := range earlier {
		both[path] = slices.Concat(both[path], fingerprints)
	}
	if err := write(b.stateFile(downloadedName), both); err != nil {
		return nil, err
	}
	if err := p.apply(ctx); err != nil {
		return nil, fmt.Errorf("cannot put the downloads of %s in %s: %w", b.Name, b.Dir, err)
	}
	return p.paths, write(b.stateFile(downloadedName), p.next)
}

// recordRewritten keeps the downloaded files gce's to replace after a list of
// commands has changed them, as strip or patch does. They would pass for the user's edits.
func (b build) recordRewritten() error {
	placed, err := read[downloaded](b.stateFile(downloadedName))
	if err != nil || len(placed) == 0 {
		return err
	}
	for path, fingerprints := range placed {
		present, err := fingerprint(filepath.Join(b.Dir, path))
		if err == nil && present != notAFile && !slices.Contains(fingerprints, present) {
			placed[path] = append(fingerprints, present)
		}
	}
	return write(b.stateFile(downloadedName), placed)
}

func (b build) unpack(ctx context.Context, p *placement) error {
	cache := download.Cache{Dir: b.cache}
	if b.home.ReadOnly() {
		cache.Dir = b.stateFile(cacheName)
	}
	for _, d := range b.Variant.Downloads {
		files, err := cache.Install(ctx, []headerfile.Download{d}, p.stage, download.Options{Progress: b.showDownload})
		if err != nil {
			return err
		}
		for _, file := range files {
			// An old program must not go on running as the new version, as it would in a folder that has been moved.
			isNeeded := len(d.Files) > 0 || b.isEntryPoint(file.Path)
			if err := p.add(filepath.FromSlash(file.Path), isNeeded); err != nil {
				return fmt.Errorf("%s: %w", b.Name, err)
			}
		}
	}
	return nil
}

func (b build) showDownload(_ headerfile.Download, received, total int64) {
	line := "Downloading for " + b.Name + ": " + units.Bytes(received)
	if total > 0 {
		line += " of " + units.Bytes(total)
	}
	b.progress(line)
}

// placement decides which unpacked files go into the user's folder, and moves them there.
type placement struct {
	folder  *os.Root
	stage   string
	earlier downloaded
	next    downloaded
	paths   []string // of all unpacked files, also those that the folder has already
}

// add takes the unpacked file at path, unless the user has one there. That is an
// error if the download's file is needed, and the two differ.
func (p *placement) add(path string, isNeeded bool) error {
	unpacked, err := fingerprint(filepath.Join(p.stage, path))
	if err != nil {
		return err
	}
	p.paths = append(p.paths, path)

	target := filepath.Join(p.folder.Name(), path)
	present, err := fingerprint(target)
	switch {
	case errors.Is(err, fs.ErrNotExist), err == nil && slices.Contains(p.earlier[path], present):
		p.next[path] = []string{unpacked}
	case err != nil:
		return err
	case isNeeded && present != unpacked:
		return fault.Errorf("a download would replace %s, which gce did not make or which has been edited since", target).
			WithHint("move that file away, or give the download's file another name with `to`")
	}
	return nil
}

// apply deletes the files of earlier downloads that the user has not edited, and moves the new ones in.
func (p *placement) apply(ctx context.Context) error {
	for path, fingerprints := range p.earlier {
		present, err := fingerprint(filepath.Join(p.folder.Name(), path))
		if err != nil || !slices.Contains(fingerprints, present) {
			continue
		}
		if err := p.folder.Remove(path); err != nil {
			return err
		}
	}
	for path := range p.next {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := move(filepath.Join(p.stage, path), p.folder, path); err != nil {
			return err
		}
	}
	return nil
}
