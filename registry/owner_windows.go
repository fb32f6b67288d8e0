package registry

// inode is not known here, so a home that has moved counts as a copy.
func inode(string) uint64 { return 0 }
