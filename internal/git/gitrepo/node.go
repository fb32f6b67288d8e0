package gitrepo

import (
	"io"
	"strings"
)

// A node is an entry in the tree of a commit and its submodules, as a recursive clone would lay them out.
type node struct {
	entry // its parent is a path in its own repository

	owner    *repository
	folder   *node // the folder or submodule that holds it; nil for the top
	children []*node
	byName   map[string]*node

	entered        bool // a submodule that has been fetched or left out
	attributesRead bool // a folder whose .gitattributes is among its repository's rules
}

// isFolder reports whether a clone has a folder in the node's place.
func (n *node) isFolder() bool { return n.is(typeFolder) || n.is(typeSubmodule) }

// fullPath returns the node's path from the top of the outermost repository.
func (n *node) fullPath() string { return n.owner.prefix + n.path() }

// read returns a file's content, or a link's target. It is cut after limit+1 bytes.
func (n *node) read(limit int64) ([]byte, error) {
	return io.ReadAll(io.LimitReader(n.open(), limit+1))
}

func (n *node) open() *io.SectionReader { return n.owner.checkout.store.open(n.content) }

// regularFile returns the child of that name, or nil unless it is a file. Git follows no link to its own files.
func (n *node) regularFile(name string) *node {
	child := n.byName[name]
	if child == nil || child.isFolder() || child.is(typeLink) {
		return nil
	}
	return child
}

// attach makes the entries of a repository's commit the descendants of its top node.
func (r *repository) attach() {
	folders := map[string]*node{"": r.top}
	for _, e := range r.checkout.entries {
		folder := folders[e.parent]
		child := &node{entry: e, owner: r, folder: folder}
		if folder.byName == nil {
			folder.byName = map[string]*node{}
		}
		folder.children = append(folder.children, child)
		folder.byName[e.name] = child
		if e.is(typeFolder) {
			folders[e.path()+"/"] = child
		}
	}
}

// isWithin reports whether a path is a folder, or lies in it.
func isWithin(path, folder string) bool { return strings.HasPrefix(path+"/", folder+"/") }
