package publish

import (
	"context"
	"fmt"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/signing"
	"github.com/gce-pkg/gce/internal/signing/keyfile"
	"github.com/gce-pkg/gce/internal/statement"
	"github.com/gce-pkg/gce/registry/global"
)

// SignWith chooses the key that Sign will use, or none if it is nil. It fails unless the Headerfile agrees.
func (d *Draft) SignWith(key *keyfile.Key) error {
	hasSigners := len(d.Header.Signers) > 0
	if key == nil && hasSigners {
		return fault.Errorf("%s has signers, so its releases must be signed", headerfile.FileName).
			WithHint("add --sign KEY, with the file of an ssh key")
	}
	if key != nil && !hasSigners {
		lines := fmt.Sprintf(`"signers": [%q]`, key.Public())
		if d.Header.Format == 1 {
			lines = `"format": 2, ` + lines
		}
		return fault.Errorf("a signed release needs signers in %s", headerfile.FileName).
			WithHint("add %s to it, commit and push", lines)
	}
	d.key = key
	return nil
}

// Key returns the key that the draft is signed with, or nil.
func (d *Draft) Key() *keyfile.Key { return d.key }

// JoinChain checks that the version is free, that the registry's signatures form a chain, and that the draft may come next.
// A release that is published already gets the signature that it has there, since a version has only one.
func (d *Draft) JoinChain(ctx context.Context, registry *global.Client) error {
	published, err := d.findPublished(ctx, registry)
	if err != nil {
		return err
	}
	links, chain, err := d.readChain(ctx, registry)
	if err != nil {
		return err
	}
	if published != nil {
		d.Signature = published.Signature // if a transfer has ended its chain
		if i := slices.IndexFunc(chain, d.hasVersionOf); i >= 0 {
			d.Signature = &links[i]
		}
		return nil
	}
	if len(chain) > 0 {
		d.previous = &chain[len(chain)-1]
	}
	if d.key == nil {
		return signing.CheckMayBeUnsigned(d.previous)
	}
	return signing.CheckSigner(d.previous, d.statement(), d.key.Public())
}

// Follows returns the signed release that the draft comes after, or nil. JoinChain finds it.
func (d *Draft) Follows() *signing.Verified { return d.previous }

func (d *Draft) hasVersionOf(signed signing.Verified) bool { return signed.Version == d.Version }

func (d *Draft) statement() signing.Statement {
	s := statement.Of(d.Header, d.Version, d.Commit, d.Path)
	s.Tree = d.tree
	return s.After(d.previous)
}

// readChain returns the registry's links, and what each of them says.
func (d *Draft) readChain(ctx context.Context, registry *global.Client) ([]global.SignedRelease, []signing.Verified, error) {
	releases, err := registry.Chain(ctx, d.Header.Name)
	if err != nil {
		return nil, nil, err
	}
	var links []signing.Link
	for _, release := range releases {
		links = append(links, signing.Link(release))
	}
	chain, err := signing.CheckChain(links)
	if len(chain) > 0 && headerfile.Key(chain[0].Name) != headerfile.Key(d.Header.Name) {
		err = fmt.Errorf("they are those of %.80s", chain[0].Name)
	}
	if err != nil {
		return nil, nil, fault.Errorf("the signatures of %s in %s do not form a chain: %w", d.Header.Name, registry, err).
			WithHint("gce adds nothing to such a chain; update gce, and if that does not help, tell the registry's operator")
	}
	return releases, chain, nil
}

// Sign signs the draft as the chain's next link, after Verify. A release that is published already keeps its signature.
func (d *Draft) Sign() error {
	if d.Signature != nil {
		return nil
	}
	link, err := signing.Sign(d.statement(), d.key.Signer)
	if err != nil {
		return fmt.Errorf("signing with the key %s failed: %w", signing.Fingerprint(d.key.Public()), err)
	}
	d.Signature = (*global.SignedRelease)(&link)
	return nil
}

// CheckSignatureKept asks the registry for the link that it has just accepted, so that none is dropped in silence.
func (d *Draft) CheckSignatureKept(ctx context.Context, registry *global.Client) error {
	links, err := registry.Chain(ctx, d.Header.Name)
	if err != nil {
		return fmt.Errorf("%s %s is published, but its signature could not be read back: %w", d.Header.Name, d.Version, err)
	}
	if slices.Contains(links, *d.Signature) {
		return nil
	}
	return fault.Errorf("%s %s is published to %s, which did not keep its signature", d.Header.Name, d.Version, registry).
		WithHint("ask its operator to update gce; then yank this version, and publish another")
}
