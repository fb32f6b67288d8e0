package install

import (
	"context"
	"os"
	"slices"

	"github.com/gce-pkg/gce/registry"
)

// pruneCaches deletes the cached commits and downloads that no package is at, or can roll back to.
// What fails now, the next change tries again.
func (f *fetcher) pruneCaches(ctx context.Context) {
	// Downloads are pruned also by a change that has fetched nothing, since a killed one may have left part of one.
	_, err := os.Stat(f.downloads.Dir)
	hasDownloads := err == nil
	hasFetched := f.stage != nil
	if !hasFetched && !hasDownloads {
		return
	}
	versions, err := f.versionsOnDisk(ctx)
	if err != nil {
		return
	}
	if hasFetched {
		f.cache.Prune(commitsOf(versions))
	}
	if hasDownloads {
		_ = f.downloads.Prune(downloadsOf(versions))
	}
}

// versionsOnDisk returns the current and the previous version of each package, also of one that is not on record.
func (f *fetcher) versionsOnDisk(ctx context.Context) ([]registry.Package, error) {
	packages, err := f.inventory.List(ctx)
	if err != nil {
		return nil, err
	}
	unrecorded, err := f.inventory.Unrecorded(ctx)
	if err != nil {
		return nil, err
	}
	var versions []registry.Package
	for _, p := range slices.Concat(packages, unrecorded.Lost) {
		versions = append(versions, p)
		if p.Previous != nil {
			versions = append(versions, *p.Previous)
		}
	}
	return versions, nil
}

func commitsOf(versions []registry.Package) map[string]bool {
	commits := map[string]bool{}
	for _, p := range versions {
		commits[p.Commit] = true
	}
	return commits
}

// downloadsOf returns the hashes of the downloads that the versions were made from.
func downloadsOf(versions []registry.Package) []string {
	var hashes []string
	for _, p := range versions {
		for _, d := range recipeOf(p).Downloads {
			hashes = append(hashes, d.SHA256)
		}
	}
	return hashes
}
