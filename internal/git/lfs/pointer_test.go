package lfs

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

func TestParsePointer(t *testing.T) {
	t.Parallel()
	text := gittest.LFSPointer("abc")
	want := Pointer{OID: "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad", Size: 3}
	replace := func(from, to string) string { return strings.ReplaceAll(text, from, to) }

	for _, good := range []string{text, strings.TrimSpace(text), replace("\n", "\r\n"), replace("git-lfs", "hawser")} {
		pointer, ok := ParsePointer([]byte(good))
		assert.True(t, ok, good)
		assert.Equal(t, want, pointer)
	}
	for _, bad := range []string{
		"", "version 1\n", text + "more\n", text + strings.Repeat("\n", MaxPointerSize), replace("v1", "v2"),
		replace("size 3", "size -3"), replace("size 3", "size 99999999999999999999"), replace("size 3", "3"),
		replace("ba78", "BA78"), replace("ba78", "../."), replace("ba78", ""), replace("sha256", "sha1"),
	} {
		_, ok := ParsePointer([]byte(bad))
		assert.False(t, ok, bad)
	}
}

func FuzzParsePointer(f *testing.F) {
	f.Add([]byte(gittest.LFSPointer("abc")))
	f.Add([]byte(strings.Replace(gittest.LFSPointer(""), "\noid", "\r\next-0-a b\noid", 1)))
	f.Fuzz(func(t *testing.T, content []byte) {
		pointer, ok := ParsePointer(content)
		if !ok {
			return
		}
		require.Regexp(t, "^[0-9a-f]{64}$", pointer.OID)
		require.GreaterOrEqual(t, pointer.Size, int64(0))
		again, _ := ParsePointer([]byte(pointer.text()))
		require.Equal(t, Pointer{OID: pointer.OID, Size: pointer.Size}, again)
	})
}

func FuzzLFSConfig(f *testing.F) {
	f.Add([]byte("[lfs]\nurl = https://example.com/lfs\n"))
	f.Add([]byte("[remote \"origin\"]\nlfsurl = \"git@example.com:a/b\" ; comment\n"))
	f.Fuzz(func(t *testing.T, content []byte) {
		found, err := findServer("https://example.com/tool.git", content)
		if err == nil {
			require.NotRegexp(t, `^(-|/|file:|ext::)|\n`, found.lfsURL)
		}
	})
}
