package download

import (
	"fmt"
	"path"
	"runtime"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/treerules"
	"github.com/gce-pkg/gce/internal/text/units"
)

// An item is a file, link or folder that is to be written.
type item struct {
	path   string // in the package
	source *entry
	target string // of a link, from its new place
}

// A layout works out and checks all that one download writes. It never looks at the disk.
type layout struct {
	archive *archive
	items   []item // each folder before its contents, and the links last
	links   []item // those whose targets are not settled yet
	taken   map[string]*entry
	placeOf map[*entry]string // the first, if there are several
	bytes   int64
}

func layOut(a *archive, rules []headerfile.FileRule) ([]item, error) {
	l := &layout{archive: a, taken: map[string]*entry{".": a.top}, placeOf: map[*entry]string{}}
	if len(rules) == 0 {
		rules = []headerfile.FileRule{{From: "."}}
	}
	for _, rule := range rules {
		if err := l.apply(rule); err != nil {
			return nil, err
		}
	}
	if err := l.settleLinks(); err != nil {
		return nil, err
	}
	return l.items, nil
}

func (l *layout) apply(rule headerfile.FileRule) error {
	matches := l.archive.match(rule.Pattern())
	to, isFolder := rule.Target()
	switch {
	case len(matches) == 0:
		return fault.Errorf("%q matches nothing in the download, which has %s", rule.From, l.archive.describe()).
			Kind(ErrBadArchive).WithHint(`"from" is a path from the archive's top, and * does not match a slash`)
	case len(matches) > 1 && !isFolder:
		return fault.Errorf("%q matches %s, and only one can be named %q", rule.From, listPaths(matches), rule.To).
			Kind(ErrBadArchive).WithHint(`end "to" with a slash to make it a folder`)
	case path.IsAbs(to):
		return unsafePath(rule.To, "leads outside the package")
	}

	for _, match := range matches {
		place := to
		if isFolder {
			place = path.Join(to, path.Base(match.path))
		}
		if err := l.addFolders(path.Dir(place)); err != nil {
			return err
		}
		if err := l.add(place, match); err != nil {
			return err
		}
	}
	return nil
}

// addFolders adds a folder that only a rule names, and those above it.
func (l *layout) addFolders(place string) error {
	if place == "." {
		return nil
	}
	if err := l.addFolders(path.Dir(place)); err != nil {
		return err
	}
	return l.add(place, &entry{kind: kindFolder, path: place})
}

// add gives an entry and its contents a place. Folders of one place merge.
func (l *layout) add(place string, source *entry) error {
	earlier := l.taken[place]
	switch {
	case earlier == nil:
		if err := l.claim(place, source); err != nil {
			return err
		}
	case earlier != source && (earlier.kind != kindFolder || source.kind != kindFolder):
		return unsafePath(place, fmt.Sprintf("would be both %.200q and %.200q", earlier.path, source.path))
	}
	if l.placeOf[source] == "" {
		l.placeOf[source] = place
	}
	for _, child := range source.sortedChildren() {
		if err := l.add(path.Join(place, path.Base(child.path)), child); err != nil {
			return err
		}
	}
	return nil
}

func (l *layout) claim(place string, source *entry) error {
	if problem := treerules.NameProblem(path.Base(place), runtime.GOOS); problem != "" {
		return unsafePath(place, problem)
	}
	if source.kind == kindFile {
		l.bytes += source.content.size // again for each copy
	}
	switch {
	case len(place) > treerules.MaxPath:
		return unsafePath(place, "is too long a path")
	case strings.EqualFold(place, stageName):
		return unsafePath(place, "is a name that gce needs for itself")
	case source.kind == kindSpecial:
		return unsafePath(source.path, "is a device or a pipe")
	case l.bytes > l.archive.maxBytes:
		return l.archive.tooLarge()
	case len(l.taken) > treerules.MaxFiles:
		return tooManyFiles()
	}

	l.taken[place] = source
	if source.kind == kindLink {
		l.links = append(l.links, item{path: place, source: source})
		return nil
	}
	l.items = append(l.items, item{path: place, source: source})
	return nil
}

// match returns the entries that a glob names. The glob "." names the top.
func (a *archive) match(glob string) []*entry {
	matches := []*entry{a.top}
	for step := range strings.SplitSeq(glob, "/") {
		if step == "." {
			continue
		}
		var next []*entry
		for _, folder := range matches {
			for _, child := range folder.sortedChildren() {
				name := path.Base(child.path)
				isMatch, _ := path.Match(step, name) // a malformed glob can still be a name
				if isMatch || name == step {
					next = append(next, child)
				}
			}
		}
		matches = next
	}
	return matches
}

// describe names the files nearest to the top.
func (a *archive) describe() string {
	var files []*entry
	for queue := []*entry{a.top}; len(queue) > 0; queue = queue[1:] {
		queue = append(queue, queue[0].sortedChildren()...)
		if queue[0].kind != kindFolder {
			files = append(files, queue[0])
		}
	}
	if len(files) == 0 {
		return "no files"
	}
	return listPaths(files)
}

func listPaths(entries []*entry) string {
	var paths []string
	for _, e := range entries {
		paths = append(paths, fmt.Sprintf("%.200q", e.path))
	}
	return units.ShortList(paths)
}
