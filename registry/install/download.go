package install

import (
	"context"
	"errors"
	"fmt"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/download"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/internal/manifest"
)

// addDownloads puts a step's downloads among the files of its build, and records them.
func (f *fetcher) addDownloads(ctx context.Context, step Step, b *build) error {
	if len(step.Downloads) == 0 {
		return nil
	}
	reporter := &downloadReporter{name: step.Name, progress: f.progress}
	files, err := f.downloads.Install(ctx, step.Downloads, b.dir, download.Options{
		Progress: reporter.advance,
		Kept:     func(path string) { b.notTaken = append(b.notTaken, path) },
	})
	reporter.finish(err)
	if err != nil {
		return downloadError(err)
	}

	b.downloaded = make(manifest.Files, len(files))
	for _, file := range files {
		b.downloaded[file.Path] = file.Hash
	}
	return manifest.WriteMade(b.dir, manifest.Made{Downloaded: b.downloaded})
}

// downloadError gives a download's failure the kind that the same failure of a commit has.
func downloadError(err error) error {
	switch {
	case errors.Is(err, download.ErrFetch):
		return withKind(ErrFetch, err)
	case errors.Is(err, download.ErrChecksum), errors.Is(err, download.ErrBadArchive):
		return withKind(ErrBadPackage, err)
	}
	return err
}

// noteFilesNotTaken names the files of the fetched steps' downloads that are not installed.
func (in *installer) noteFilesNotTaken(ctx context.Context, plan *Plan, fetched []Step) error {
	for _, step := range fetched {
		b, err := in.fetcher.buildFor(ctx, step)
		if err != nil {
			return err
		}
		if len(b.notTaken) > 0 {
			const note = "%s keeps its own %s in place of what its download has"
			plan.Notes = append(plan.Notes, fmt.Sprintf(note, step.Name, units.ShortList(b.notTaken)))
		}
	}
	return nil
}

// A downloadReporter reports the downloads of a package, which come one after another.
type downloadReporter struct {
	name     string
	progress func(Event)
	last     Event // its URL is empty between downloads
}

func (r *downloadReporter) advance(d headerfile.Download, received, total int64) {
	if d.URL != r.last.URL {
		r.finish(nil)
		r.progress(Event{Kind: DownloadStarted, Package: r.name, URL: d.URL, Total: total})
	}
	r.last = Event{Kind: DownloadAdvanced, Package: r.name, URL: d.URL, Bytes: received, Total: total}
	r.progress(r.last)
}

func (r *downloadReporter) finish(err error) {
	if r.last.URL == "" {
		return
	}
	event := r.last
	event.Kind = DownloadFinished
	event.Err = err
	r.progress(event)
	r.last = Event{}
}
