//go:build unix

package download

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var linkedMembers = []string{"d/a*", "d/up -> ..", "l -> d/up/d/a", "h => d/a", "d/gone -> ../x"}

// unpacksSafely checks that content gives a clear error, or files and links that stay in their folder.
func unpacksSafely(t *testing.T, content []byte, rules ...string) {
	outer := t.TempDir()
	dir := filepath.Join(outer, "package")
	files, err := unpackInto(t, dir, content, Options{}, rules...)
	var onDisk *fs.PathError // such as a name that is too long
	var onRename *os.LinkError
	require.True(t, err == nil || errors.Is(err, ErrBadArchive) || errors.As(err, &onDisk) || errors.As(err, &onRename), err)
	require.Len(t, listing(t, outer), len(files))
	for _, file := range files {
		require.True(t, filepath.IsLocal(file.Path), file.Path)
		if target, err := os.Readlink(filepath.Join(dir, file.Path)); err == nil {
			require.Equal(t, filepath.Clean(target), target)
			require.True(t, filepath.IsLocal(filepath.Join(filepath.Dir(file.Path), target)), target)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	linked := tarOf(f, linkedMembers...)
	f.Add(linked, "d/* e/")
	f.Add(gzipOf(f, linked), ".")
	f.Add(zipOf(f, zipMember{name: `d\a`}, zipMember{"l", "d/a", fs.ModeSymlink}), "l")
	f.Fuzz(func(t *testing.T, content []byte, rule string) { unpacksSafely(t, content, rule) })
}

// FuzzLayout varies the members of a tar, since its checksums stop most changes to its bytes.
func FuzzLayout(f *testing.F) {
	f.Add(strings.Join(linkedMembers, ","), "d/* e/,l")
	f.Add("a/,a/b -> ../c,c -> a,c/d,e -> c/b/..", ".")
	f.Add("top/bin/tool -> ../lib/tool,top/lib/tool*,top/lib/self -> .", "top/bin/*,*/lib/self x")
	f.Add("a/b", ". caf\xe9/")
	member := regexp.MustCompile(`^[a-z./]*[a-z.]([/*|]| [-=]> [a-z./]+)?$`)
	f.Fuzz(func(t *testing.T, list, rules string) {
		var members []string
		for text := range strings.SplitSeq(list, ",") {
			if member.MatchString(text) {
				members = append(members, text)
			}
		}
		unpacksSafely(t, tarOf(t, members...), strings.Split(rules, ",")...)
	})
}
