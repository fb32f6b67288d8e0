package publish

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/download"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/text/units"
)

const parallelDownloads = 4

// Progress is how far the fetching of a draft's downloads has come.
type Progress struct {
	Finished, Total int   // downloads
	Received        int64 // bytes, of all of them
}

// checkDownloads fetches the downloads of every variant, and unpacks each variant's among the commit's files.
func (d *Draft) checkDownloads(ctx context.Context, checkout *gitrepo.Checkout, scratch string) error {
	variants := d.Header.CompleteVariants()
	cache := download.Cache{Dir: filepath.Join(scratch, "downloads")}
	if err := fetchAll(ctx, distinctDownloads(variants), cache, d.OnProgress); err != nil {
		return err
	}

	dir := filepath.Join(scratch, "variant")
	for _, variant := range variants {
		if len(variant.Downloads) == 0 {
			continue
		}
		if _, err := checkout.Extract(ctx, d.Path, dir); err != nil {
			return err
		}
		if err := tryDownloads(ctx, variant, cache, dir); err != nil {
			return d.wouldNotInstall(inVariant(variant, err))
		}
		if err := home.RemoveAll(dir); err != nil {
			return err
		}
	}
	return nil
}

// distinctDownloads returns one download for each pair of an address and a hash.
func distinctDownloads(variants []headerfile.Variant) []headerfile.Download {
	var distinct []headerfile.Download
	for _, variant := range variants {
		for _, d := range variant.Downloads {
			isSame := func(other headerfile.Download) bool { return other.URL == d.URL && other.SHA256 == d.SHA256 }
			if !slices.ContainsFunc(distinct, isSame) {
				distinct = append(distinct, d)
			}
		}
	}
	return distinct
}

// fetchAll goes on after a failure, so that an author who has raised the version learns all the new hashes at once.
func fetchAll(ctx context.Context, downloads []headerfile.Download, cache download.Cache, show func(Progress)) error {
	counter := progressCounter{received: make([]int64, len(downloads)), show: show}
	failures := make([]error, len(downloads))
	isCached := map[string]bool{}
	var group errgroup.Group
	group.SetLimit(parallelDownloads)
	for i, d := range downloads {
		into := cache
		// A cache that has the hash would never try this address, and a hash pasted twice would pass.
		if isCached[d.SHA256] {
			into.Dir += "-" + strconv.Itoa(i)
		}
		isCached[d.SHA256] = true
		group.Go(func() error {
			defer counter.finish()
			failures[i] = into.Fetch(ctx, d, func(received, _ int64) { counter.receive(i, received) })
			return failures[i]
		})
	}
	first := group.Wait()
	if first == nil || ctx.Err() != nil {
		return first
	}
	return joinFailures(slices.DeleteFunc(failures, func(err error) bool { return err == nil }))
}

func joinFailures(failures []error) error {
	joined := failures[0]
	for _, err := range failures[1:] {
		joined = fmt.Errorf("%w; %w", joined, err)
	}
	explained := fault.Errorf("%s failed: %w", units.Count(len(failures), "download"), joined)
	if errors.Is(joined, download.ErrChecksum) {
		return explained.WithHint("if the file is the right one, put its hash in %s, commit and push", headerfile.FileName)
	}
	return explained
}

// progressCounter adds up the downloads that run at once, and calls show for one at a time.
type progressCounter struct {
	show func(Progress) // may be nil

	mu       sync.Mutex
	received []int64 // by download
	finished int
}

func (c *progressCounter) receive(index int, received int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.received[index] = received
	c.report()
}

func (c *progressCounter) finish() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.finished++
	c.report()
}

func (c *progressCounter) report() {
	if c.show == nil {
		return
	}
	progress := Progress{Finished: c.finished, Total: len(c.received)}
	for _, received := range c.received {
		progress.Received += received
	}
	c.show(progress)
}

// tryDownloads unpacks a variant's downloads into dir, and looks for each entry point that its set-up cannot make.
func tryDownloads(ctx context.Context, variant headerfile.Variant, cache download.Cache, dir string) error {
	files, err := cache.Install(ctx, variant.Downloads, dir, download.Options{})
	if err != nil {
		return err
	}
	var brought []string
	for _, file := range files {
		brought = append(brought, file.Path)
	}

	variant.Downloads = nil // Command then insists on their files
	for _, name := range slices.Sorted(maps.Keys(variant.Commands)) {
		entry := variant.Named(name)
		if entry.Cmd1 == "" || hasWindowsEntry(entry, dir) {
			continue
		}
		if _, err := entry.Command(dir); err != nil {
			return fault.Errorf("%w; the downloads bring %s", err, cmp.Or(units.ShortList(brought), "no file")).
				WithHint(`correct cmd1, or move the file there with "files"`)
		}
	}
	return nil
}

// hasWindowsEntry reports whether the variant is for Windows, and has the .exe that its cmd1 stands for there.
func hasWindowsEntry(entry headerfile.Variant, dir string) bool {
	entry.Cmd1 += ".exe"
	_, err := entry.Command(dir)
	return err == nil && entry.Labels["platform"] == "win32"
}

func inVariant(variant headerfile.Variant, err error) error {
	if len(variant.Labels) == 0 {
		return err
	}
	return fmt.Errorf("for %s: %w", headerfile.FormatLabels(variant.Labels), err)
}
