package gitrepo

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"

	"github.com/gce-pkg/gce/internal/files/treerules"
)

// Why a link cannot be copied. Each completes a sentence about the link's target.
var (
	errLinkLeavesCommit = errors.New("leads outside the repository")
	errLinkDangles      = errors.New("may lead outside the package, and names nothing in the commit")
	errLinkLoops        = errors.New("leads through too many links")
)

// addLink keeps a link that stays inside top. For any other, it selects a copy of the target.
func (s *selection) addLink(ctx context.Context, link item, top *node) error {
	target, err := link.source.read(treerules.MaxPath)
	if err != nil {
		return err
	}
	isKept, err := s.staysInside(ctx, link.source, string(target), top)
	if err != nil {
		return err
	}
	if isKept {
		link.linkTarget = string(target)
		link.size = link.source.content.size
		s.items = append(s.items, link)
		return s.written.addFile(link.size)
	}

	resolver := linkResolver{selection: s}
	original, err := resolver.follow(ctx, link.source)
	if errors.Is(err, errLinkLeavesCommit) || errors.Is(err, errLinkDangles) || errors.Is(err, errLinkLoops) {
		return unsafePath(link.path(), fmt.Sprintf("is a link to %.200q, which %v", target, err))
	}
	if err != nil {
		return err
	}
	link.source = original
	return s.add(ctx, link, original)
}

// staysInside judges a link without following any other. Going down from a
// place inside stays inside, since every link is held to this rule. Going up is
// allowed only from a real folder, whose parent is the one that its path shows.
func (s *selection) staysInside(ctx context.Context, link *node, target string, top *node) (bool, error) {
	if !treerules.IsRelativeTarget(target) {
		return false, nil
	}
	current := link.folder // nil once the path has left the real folders
	for step := range strings.SplitSeq(target, "/") {
		switch {
		case step == "" || step == ".":
			continue
		case step == "..":
			if current == nil || current == top {
				return false, nil
			}
			current = current.folder
		case treerules.NameProblem(step, runtime.GOOS) != "":
			return false, nil
		case current != nil:
			if err := s.enter(ctx, current); err != nil {
				return false, err
			}
			current = current.byName[step]
			if current != nil && !current.isFolder() {
				current = nil
			}
		}
	}
	return true, nil
}

// A linkResolver finds one link's target as the system would in a clone. It never looks at the disk.
type linkResolver struct {
	selection *selection
	followed  int
}

// follow returns the file or folder that a link leads to.
func (r *linkResolver) follow(ctx context.Context, link *node) (*node, error) {
	r.followed++
	if r.followed > treerules.MaxLinksFollowed {
		return nil, errLinkLoops
	}
	target, err := link.read(treerules.MaxPath)
	if err != nil {
		return nil, err
	}
	if !treerules.IsRelativeTarget(string(target)) {
		return nil, errLinkLeavesCommit
	}

	current := link.folder
	for name := range strings.SplitSeq(string(target), "/") {
		current, err = r.step(ctx, current, name)
		if err != nil {
			return nil, err
		}
	}
	return current, nil
}

// step returns the file or folder that a name means in a folder.
func (r *linkResolver) step(ctx context.Context, folder *node, name string) (*node, error) {
	switch {
	case !folder.isFolder():
		return nil, errLinkDangles
	case name == "" || name == ".":
		return folder, nil
	case name == ".." && folder.folder == nil:
		return nil, errLinkLeavesCommit
	case name == "..":
		return folder.folder, nil
	}

	if err := r.selection.enter(ctx, folder); err != nil {
		return nil, err
	}
	child := folder.byName[name]
	if child == nil {
		return nil, errLinkDangles
	}
	if child.is(typeLink) {
		return r.follow(ctx, child)
	}
	return child, nil
}
