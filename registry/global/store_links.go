package global

import (
	"context"
	"encoding/json"

	"github.com/gce-pkg/gce/headerfile"
)

const (
	firstSignedFormat = 2 // the first format of Headerfile that has signers
	endedChain        = 0 // the sequence of each link in a chain that a transfer has ended
)

// readLinks gives a package its Chain, and each version from an ended chain its Signature.
func (s *Store) readLinks(ctx context.Context, p *Package) error {
	const query = `SELECT version, sequence, link FROM links WHERE key = $1 ORDER BY sequence`
	var version string
	var sequence int
	var encoded []byte
	ended := map[string]*SignedRelease{}
	err := eachRow(ctx, s.db, query, []any{headerfile.Key(p.Name)}, []any{&version, &sequence, &encoded}, func() error {
		var link SignedRelease
		if err := json.Unmarshal(encoded, &link); err != nil {
			return err
		}
		if sequence == endedChain {
			ended[version] = &link
			return nil
		}
		p.Chain = append(p.Chain, link)
		return nil
	})
	if err != nil {
		return err
	}
	for i, v := range p.Versions {
		p.Versions[i].Signature = ended[v.Version]
	}
	return nil
}

// lastLink returns the end of a package's chain, if it has one.
func (w *writer) lastLink(ctx context.Context, p packageRow) (link SignedRelease, found bool, err error) {
	const query = `SELECT link FROM links WHERE key = $1 AND sequence <> $2 ORDER BY sequence DESC LIMIT 1`
	var encoded []byte
	found, err = w.row(ctx, query, []any{p.key, endedChain}, &encoded)
	if err != nil || !found {
		return SignedRelease{}, false, err
	}
	if err := json.Unmarshal(encoded, &link); err != nil {
		return SignedRelease{}, false, err
	}
	return link, true, nil
}

// appendLink adds a version's link, which the caller has checked, to the end of the package's chain.
func (w *writer) appendLink(ctx context.Context, p packageRow, version string, link SignedRelease) error {
	encoded, err := json.Marshal(link)
	if err != nil {
		return err
	}
	const insert = `INSERT INTO links (key, version, sequence, link)
		VALUES ($1, $2, (SELECT coalesce(max(sequence), 0) + 1 FROM links WHERE key = $3), $4)`
	return w.exec(ctx, insert, p.key, version, p.key, string(encoded))
}

// endChain lets the next version start a new chain. The old links stay, as evidence for their own versions.
func (w *writer) endChain(ctx context.Context, p packageRow) error {
	return w.exec(ctx, `UPDATE links SET sequence = $2 WHERE key = $1`, p.key, endedChain)
}
