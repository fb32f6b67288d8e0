package install

import (
	"slices"

	"github.com/gce-pkg/gce/internal/signing"
	"github.com/gce-pkg/gce/registry/global"
)

// An openedLink is a link whose signature is sound.
type openedLink struct {
	signing.Verified
	link global.SignedRelease
}

// openLink checks all that can be told of a link without its predecessor.
func openLink(link global.SignedRelease) (*openedLink, error) {
	verified, err := signing.Link(link).Open()
	if err != nil {
		return nil, err
	}
	if verified.Sequence == 1 {
		if err := signing.CheckNext(nil, verified); err != nil {
			return nil, err
		}
	}
	return &openedLink{Verified: verified, link: link}, nil
}

// A linkPool holds links from which to make a chain. Where two compete for a place, the one that was added first has it.
type linkPool struct {
	byHash     map[string]*openedLink
	byPrevious map[string][]*openedLink
}

// newLinkPool leaves out the links that are not sound, each of which makes a gap.
func newLinkPool(links []global.SignedRelease) linkPool {
	pool := linkPool{byHash: map[string]*openedLink{}, byPrevious: map[string][]*openedLink{}}
	for _, link := range links {
		if pool.byHash[signing.Hash([]byte(link.Statement))] != nil {
			continue
		}
		opened, err := openLink(link)
		if err != nil {
			continue
		}
		pool.byHash[opened.Hash] = opened
		pool.byPrevious[opened.Previous] = append(pool.byPrevious[opened.Previous], opened)
	}
	return pool
}

// chainThrough returns the longest unbroken chain that has the given link.
func (p linkPool) chainThrough(own *openedLink) []global.SignedRelease {
	var chain []global.SignedRelease
	for link := own; link != nil; link = p.predecessor(link) {
		chain = append(chain, link.link)
	}
	slices.Reverse(chain)
	for link := p.successor(own); link != nil; link = p.successor(link) {
		chain = append(chain, link.link)
	}
	return chain
}

func (p linkPool) predecessor(next *openedLink) *openedLink {
	previous := p.byHash[next.Previous]
	if previous == nil || signing.CheckNext(&previous.Verified, next.Verified) != nil {
		return nil
	}
	return previous
}

func (p linkPool) successor(previous *openedLink) *openedLink {
	for _, next := range p.byPrevious[previous.Hash] {
		if signing.CheckNext(&previous.Verified, next.Verified) == nil {
			return next
		}
	}
	return nil
}

// joinedWith returns the signatures to record for an offered version, whose link is sound. The
// known links go first, so that a fork from one of them does not displace those that follow it.
func (s Signatures) joinedWith(known Signatures) Signatures {
	pool := newLinkPool(slices.Concat(known.Chain, []global.SignedRelease{*s.Link}, s.Chain))
	own := pool.byHash[signing.Hash([]byte(s.Link.Statement))]
	return Signatures{Link: &own.link, Chain: pool.chainThrough(own)}
}

// contradicts reports whether two unbroken chains have different links in the same place, as after a transfer.
func (s Signatures) contradicts(other Signatures) bool {
	hashes := map[int]string{}
	for _, link := range newLinkPool(s.Chain).byHash {
		hashes[link.Sequence] = link.Hash
	}
	for _, link := range newLinkPool(other.Chain).byHash {
		if hash, taken := hashes[link.Sequence]; taken && hash != link.Hash {
			return true
		}
	}
	return false
}
