package global

import (
	"context"
	"errors"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/signing"
	"github.com/gce-pkg/gce/internal/statement"
)

// Chain returns a package's Chain. Unlike Package, it still does when every
// version has been taken down, since the next one has to follow those. An unknown name has none.
func (s *Store) Chain(ctx context.Context, name string) ([]SignedRelease, error) {
	if err := headerfile.CheckName(name); err != nil {
		return nil, invalid(err)
	}
	p := Package{Name: name}
	err := s.withTimeout(ctx, func(ctx context.Context) error { return s.readLinks(ctx, &p) })
	return p.Chain, err
}

// openSignature makes the checks of a release's signature that need no database. It returns nil for an unsigned release.
func openSignature(r Release, h *headerfile.Headerfile, v Version) (*signing.Verified, error) {
	if r.Signature == nil && len(h.Signers) > 0 {
		return nil, fault.Errorf("signature: is missing, and the Headerfile has signers").
			Kind(ErrInvalid).WithHint("publish with --sign KEY")
	}
	if r.Signature == nil {
		return nil, nil
	}
	signed, err := signing.Link(*r.Signature).Open()
	if err != nil {
		return nil, invalidField("signature", err)
	}
	if err := signed.CheckDescribes(statement.Of(h, v.Version, v.Commit, v.Path)); err != nil {
		return nil, invalidField("signature", err)
	}
	return &signed, nil
}

// extendChain adds a new version's link to its package's chain, or refuses the version.
// No other publish can come between, so a chain never forks.
func (w *writer) extendChain(ctx context.Context, p packageRow, s submission) error {
	previous, err := w.endOfChain(ctx, p)
	if err != nil {
		return err
	}
	if s.signed == nil {
		if err := signing.CheckMayBeUnsigned(previous); err != nil {
			return fault.Errorf("%w", err).Kind(ErrForbidden)
		}
		return nil
	}

	err = signing.CheckNext(previous, *s.signed)
	if errors.Is(err, signing.ErrNotNext) {
		return fault.Errorf("the package's signed releases have changed: %w", err).
			Kind(ErrConflict).WithHint("see whether another release was published meanwhile, then publish again")
	}
	if err != nil {
		return fault.Errorf("%w", err).Kind(ErrForbidden)
	}
	return w.appendLink(ctx, p, s.Version.Version, *s.signature)
}

// endOfChain returns the signed release that was published last, or nil.
func (w *writer) endOfChain(ctx context.Context, p packageRow) (*signing.Verified, error) {
	link, found, err := w.lastLink(ctx, p)
	if err != nil || !found {
		return nil, err
	}
	last, err := signing.Link(link).Open()
	if err != nil {
		return nil, fault.Errorf("the stored chain of %s is damaged: %w", p.name, err)
	}
	return &last, nil
}
