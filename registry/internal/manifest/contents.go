package manifest

import (
	"maps"
	"path"
	"slices"
	"strings"
)

// An Origin says what put a file into a version's folder.
type Origin int

// The origins, in the order in which they write.
const (
	FromCommit Origin = iota
	FromDownload
	FromSetup
)

// Contents are all the files that a version's folder had when it was installed.
type Contents struct {
	Files Files
	Made  Made

	folders map[string]Origin // the first origin to put a file at any depth below each
}

// ReadContents returns the contents of the package in dir.
func ReadContents(dir string) (Contents, error) {
	d, err := readDocument(dir)
	if err != nil {
		return Contents{}, err
	}
	c := Contents{Files: Files{}, Made: d.Made, folders: map[string]Origin{}}
	c.add(d.Files, FromCommit)
	c.add(d.Made.Downloaded, FromDownload)
	c.add(d.Made.SetUp, FromSetup)
	for _, file := range d.Made.Removed {
		delete(c.Files, file)
	}
	return c, nil
}

func (c Contents) add(files Files, origin Origin) {
	maps.Copy(c.Files, files)
	for file := range files {
		for folder := path.Dir(file); folder != "."; folder = path.Dir(folder) {
			if _, known := c.folders[folder]; known {
				break
			}
			c.folders[folder] = origin
		}
	}
}

// Origin returns what last wrote one of the Files, or what created a "FOLDER/" of Condense.
func (c Contents) Origin(file string) Origin {
	if folder, isFolder := strings.CutSuffix(file, "/"); isFolder {
		return c.folders[folder]
	}
	if _, made := c.Made.SetUp[file]; made {
		return FromSetup
	}
	if _, downloaded := c.Made.Downloaded[file]; downloaded {
		return FromDownload
	}
	return FromCommit
}

// MadeFolder returns the outermost folder around a file that a download or set-up created, or "" if there is none.
func (c Contents) MadeFolder(file string) string {
	var outermost string
	for folder := path.Dir(file); folder != "."; folder = path.Dir(folder) {
		if c.folders[folder] != FromCommit {
			outermost = folder
		}
	}
	return outermost
}

// maxListedInFolder is how many files of one made folder are worth naming. An environment has thousands.
const maxListedInFolder = 10

// Condense returns the files in order, with "FOLDER/" in place of those of a MadeFolder that has many among them.
func (c Contents) Condense(files []string) []string {
	byFolder := map[string][]string{}
	for _, file := range files {
		folder := c.MadeFolder(file)
		byFolder[folder] = append(byFolder[folder], file)
	}
	condensed := []string{}
	for folder, within := range byFolder {
		if folder != "" && len(within) > maxListedInFolder {
			condensed = append(condensed, folder+"/")
		} else {
			condensed = append(condensed, within...)
		}
	}
	slices.Sort(condensed)
	return condensed
}
