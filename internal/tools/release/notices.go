package main

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/tools/gobuild"
)

const noticesName = "NOTICES.txt"

const noticesIntroduction = `Notices for gce

gce has no licence of its own yet. That is its owner's choice, and it is
still open. Nothing in this file is a licence for gce's own code.

The programs gce and gce-launch contain the libraries below, whose licences
and notices follow. To get the source of a module, run
"go mod download MODULE@VERSION". Go's own source comes with its toolchain.

`

var (
	licencePattern = regexp.MustCompile(`(?i)^((un)?licen[cs]es?|copying)([-_.].*)?$`)
	// Some licences require these to be passed on too, or name their holders only there.
	companionPattern = regexp.MustCompile(`(?i)^(notices?|patents|copyright|authors)(\.(md|txt|rst))?$`)
)

// notices returns the licences and notices of the libraries, as one text.
func notices(libraries []gobuild.Library) ([]byte, error) {
	text := []byte(noticesIntroduction)
	for _, library := range libraries {
		text = fmt.Appendf(text, "  %s\n", library.Name)
	}
	rule := strings.Repeat("=", 78)
	for _, library := range libraries {
		names, err := noticeFiles(library)
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			notice, err := os.ReadFile(filepath.Join(library.Dir, name))
			if err != nil {
				return nil, err
			}
			text = fmt.Appendf(text, "\n%s\n%s: %s\n%[1]s\n\n%[4]s\n", rule, library.Name, name, notice)
		}
	}
	return text, nil
}

// noticeFiles returns the notices that cover a library's linked packages: those in their
// folders, and in every folder above them. The paths are relative to the library, with slashes.
func noticeFiles(library gobuild.Library) ([]string, error) {
	folders := map[string]bool{"": true}
	for _, pkg := range library.Packages {
		for _, folder := range parentFolders(pkg + "/") {
			folders[strings.TrimPrefix(folder, "./")] = true
		}
	}

	var names []string
	for _, folder := range slices.Sorted(maps.Keys(folders)) {
		entries, err := os.ReadDir(filepath.Join(library.Dir, folder))
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if !entry.IsDir() && isNotice(entry.Name()) {
				names = append(names, folder+entry.Name())
			}
		}
	}
	if !slices.ContainsFunc(names, isTopLicence) {
		return nil, fmt.Errorf("%s has no licence file in %s, so it cannot be released", library.Name, library.Dir)
	}
	return names, nil
}

func isNotice(name string) bool {
	isSource := filepath.Ext(name) == ".go"
	return !isSource && (licencePattern.MatchString(name) || companionPattern.MatchString(name))
}

func isTopLicence(path string) bool {
	return !strings.Contains(path, "/") && licencePattern.MatchString(path)
}
