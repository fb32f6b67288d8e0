package gitrepo

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/text/units"
)

// Digest returns a SHA-256 of the whole commit's contents, modes and links, in hex. A signature
// covers it, and so does not rest on the SHA-1 of the commit's id. It reads every file, so ask only when it is needed.
//
// It is taken from the commit's objects and not from written files, so no system or setting changes it, and neither does
// skipping a submodule. It settles all that Extract writes: a link's target and .gitattributes are in the commit, a
// Git LFS pointer holds its content's SHA-256, and a submodule counts by its commit's id.
//
// Published signatures depend on this form. What is hashed is "KIND HASH PATH\x00" for each entry, in order of path.
func (c *Checkout) Digest(ctx context.Context) (string, error) {
	entries := slices.Clone(c.entries)
	slices.SortStableFunc(entries, func(a, b entry) int { return strings.Compare(a.path(), b.path()) })

	digest := sha256.New()
	buffer := make([]byte, 64*units.KiB)
	for _, e := range entries {
		hash, err := c.hashEntry(ctx, e, buffer)
		if err != nil {
			return "", explain(ctx, c.request.Address, err)
		}
		fmt.Fprintf(digest, "%s %s %s\x00", e.digestKind(), hash, e.path())
	}
	return hex.EncodeToString(digest.Sum(nil)), nil
}

// hashEntry returns the SHA-256 of a file's content or a link's target, a submodule's commit, or "-" for a folder.
func (c *Checkout) hashEntry(ctx context.Context, e entry, buffer []byte) (string, error) {
	if e.is(typeFolder) {
		return "-", nil
	}
	if e.is(typeSubmodule) {
		return e.id.String(), nil
	}
	hash := sha256.New()
	if _, err := io.CopyBuffer(cancellableWriter{ctx: ctx, to: hash}, c.store.open(e.content), buffer); err != nil {
		return "", err
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
}

func (e entry) digestKind() string {
	switch {
	case e.is(typeFolder):
		return "folder"
	case e.is(typeSubmodule):
		return "submodule"
	case e.is(typeLink):
		return "link"
	case e.executable():
		return "executable"
	default:
		return "file"
	}
}
