package download

import (
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/gce-pkg/gce/internal/files/treerules"
)

// Why a link has no target. Each completes a sentence about the link's text.
var (
	errLinkLeaves  = errors.New("leads outside the package")
	errLinkDangles = errors.New("names nothing in the archive")
	errLinkLoops   = errors.New("leads through too many links")
)

// settleLinks points each link at the new place of its target, or makes it a copy of a target that was not taken.
//
// Every link that it keeps first goes up through real folders of the package, and then only down.
// Since the links of a commit stay inside too, no chain of them leads out.
func (l *layout) settleLinks() error {
	var settled []item // Windows looks at the target to tell which kind of link to make, so they come last
	for len(l.links) > 0 {
		link := l.links[0]
		l.links = l.links[1:]
		original, err := l.findTarget(link.source)
		switch {
		case errors.Is(err, errLinkDangles) && staysInside(link):
			link.target = path.Clean(link.source.target)
			settled = append(settled, link)
		case err != nil:
			return unsafePath(link.source.path, fmt.Sprintf("is a link to %.200q, which %v", link.source.target, err))
		case l.placeOf[original] != "":
			target, err := filepath.Rel(path.Dir(link.path), l.placeOf[original])
			if err != nil {
				return err
			}
			link.target = filepath.ToSlash(target)
			settled = append(settled, link)
		default:
			delete(l.taken, link.path)
			if err := l.add(link.path, original); err != nil {
				return err
			}
		}
	}
	l.items = append(l.items, settled...)
	return nil
}

// findTarget returns the entry that a link names, passing over further links that were not taken.
func (l *layout) findTarget(link *entry) (*entry, error) {
	var resolver linkResolver
	for {
		target, err := resolver.target(link)
		if err != nil || target.kind != kindLink || l.placeOf[target] != "" {
			return target, err
		}
		link = target
	}
}

// staysInside judges a link that names nothing by its text alone.
func staysInside(link item) bool {
	place := path.Join(path.Dir(link.path), link.source.target)
	for name := range strings.SplitSeq(place, "/") {
		if treerules.NameProblem(name, runtime.GOOS) != "" {
			return false
		}
	}
	// Windows would read a backslash as a step that Join has not seen.
	return !strings.Contains(link.source.target, `\`)
}

// A linkResolver finds one link's target as the system would if the whole archive were unpacked.
type linkResolver struct{ followed int }

// target returns the entry that a link names, which may be a link itself.
func (r *linkResolver) target(link *entry) (*entry, error) {
	r.followed++
	if r.followed > treerules.MaxLinksFollowed {
		return nil, errLinkLoops
	}
	if !treerules.IsRelativeTarget(link.target) {
		return nil, errLinkLeaves
	}
	current := link.parent
	for name := range strings.SplitSeq(link.target, "/") {
		var err error
		current, err = r.step(current, name)
		if err != nil {
			return nil, err
		}
	}
	return current, nil
}

// step returns what a name means in a folder, or in a link to one.
func (r *linkResolver) step(folder *entry, name string) (_ *entry, err error) {
	for folder.kind == kindLink {
		folder, err = r.target(folder)
		if err != nil {
			return nil, err
		}
	}
	switch {
	case folder.kind != kindFolder:
		return nil, errLinkDangles
	case name == "" || name == ".":
		return folder, nil
	case name == ".." && folder.parent == nil:
		return nil, errLinkLeaves
	case name == "..":
		return folder.parent, nil
	case folder.children[name] == nil:
		return nil, errLinkDangles
	}
	return folder.children[name], nil
}
