package permission

import "strings"

// Describe returns each right in plain words that complete "It may ...". Paths are the package's own text.
func (s Set) Describe() []string {
	var rights []string
	for _, path := range pathsOutside(s.Read, s.Write) {
		rights = append(rights, "read "+describePath(path))
	}
	for _, path := range s.Write {
		rights = append(rights, "read and write "+describePath(path))
	}
	for _, name := range s.Env {
		rights = append(rights, "see the variable "+name)
	}
	if s.Network {
		rights = append(rights, "use the network")
	}
	if s.Sockets {
		rights = append(rights, "use Unix sockets, such as Docker's (nearly the same as unconfined)")
	}
	return rights
}

func describePath(path string) string {
	parts := steps(path)
	switch {
	case parts[0] != WorkDir:
		return path
	case len(parts) == 1:
		return "the working folder"
	}
	return strings.Join(parts[1:], "/") + " in the working folder"
}
