package gitrepo

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestLinksOutOfTheFolderAreCopied(t *testing.T) {
	t.Parallel()
	f := newForge(t)
	shared := f.file("data") + f.link("beside", "data") + f.link("above", "../LICENSE")
	tool := f.link("LICENSE", "../LICENSE") + f.link("chain", "../alias/above") + f.link("lib", "../alias/")
	f.push(f.file("LICENSE") + f.link("alias", "shared") + f.folder("shared", shared) + f.folder("tool", tool))
	checkout := fetch(t, f.repo.URL, Request{})

	want := map[string]string{"LICENSE": "text", "chain": "text", "lib/above": "text", "lib/beside": "text", "lib/data": "text"}
	assert.Equal(t, want, extracted(t, checkout, "tool"))
	files, err := checkout.Extract(t.Context(), "tool", t.TempDir())
	assert.NoError(t, err)
	for _, file := range files {
		assert.Equal(t, file.Path == "lib/beside", file.Link, file.Path)
	}
}

func TestCopiesThatMultiplyAreRefused(t *testing.T) {
	t.Parallel()
	f := newForge(t)
	entries := f.folder("0", f.file("x"))
	for level := range 12 {
		below := fmt.Sprint("../", level)
		entries += f.folder(fmt.Sprint(level+1), f.link("a", below)+f.link("b", below))
	}
	f.push(entries)

	dest := t.TempDir()
	_, err := fetch(t, f.repo.Bare, Request{Limits: Limits{Files: 100}}).Extract(t.Context(), "12", dest)
	assert.ErrorIs(t, err, ErrTooLarge)
	assertEmpty(t, dest)
}
