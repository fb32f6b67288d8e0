package install

import (
	"fmt"
	"os"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/setup"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/internal/manifest"
)

// addOrigins tells the commit's files from those that downloads and set-up made.
func (r *Report) addOrigins(installed manifest.Contents) {
	counts := map[manifest.Origin]int{}
	for path := range installed.Files {
		counts[installed.Origin(path)]++
	}
	if counts[manifest.FromCommit] == len(installed.Files) {
		return
	}
	r.Files = FileCounts{
		Commit:   counts[manifest.FromCommit],
		Download: counts[manifest.FromDownload],
		Setup:    counts[manifest.FromSetup],
	}

	r.MadeBy = map[string]string{}
	for _, path := range slices.Concat(r.Modified, r.Missing) {
		switch installed.Origin(path) {
		case manifest.FromDownload:
			r.MadeBy[path] = "download"
		case manifest.FromSetup:
			r.MadeBy[path] = "setup"
		case manifest.FromCommit:
		}
	}
}

// isCacheOfMade reports whether a file is Python's bytecode among what a download or set-up made.
func isCacheOfMade(installed manifest.Contents, path string) bool {
	return manifest.IsBytecodeCache(path) && installed.MadeFolder(path) != ""
}

// checkSetUp finds a set-up that must be done again although its files are as it left them.
func checkSetUp(p registry.Package, made manifest.Made) error {
	recorded := recordedSetup(p)
	if recorded == nil {
		return nil
	}
	if made.Dir != "" && NamesItsPlace(p) && !isSameFolder(made.Dir, p.Dir) {
		return fmt.Errorf("it was moved or copied from %s, which the files of its set-up may still name", made.Dir)
	}
	return setup.Check(p.Dir, *recorded)
}

// NamesItsPlace reports whether an installed package has a set-up that may have written its folder's path into
// files, so that it must be done again elsewhere. Go's programs and Node's modules work in any folder.
func NamesItsPlace(p registry.Package) bool {
	recorded := recordedSetup(p)
	return recorded != nil && recorded.Tool != headerfile.SetupGo && recorded.Tool != headerfile.SetupNode
}

// recordedSetup returns the set-up that a package was installed with, or nil.
func recordedSetup(p registry.Package) *headerfile.Setup {
	if p.Source == registry.FromFolder {
		return nil
	}
	h, err := headerfile.Parse(p.Headerfile)
	if err != nil {
		return nil
	}
	variant, err := h.Select(p.Variant)
	if err != nil {
		return nil
	}
	return variant.Setup
}

func isSameFolder(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
