package install

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/signing"
	"github.com/gce-pkg/gce/internal/statement"
	"github.com/gce-pkg/gce/internal/text/version"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
)

// This file refuses what no consent overrides: a signature that is missing or wrong, and a replay.
// Whether a chain leads to a soundly signed version is for signersConsent to say.

const wrongSignatureHint = "the registry, the repository or the lock file differs from what was signed; tell the author"

// checkSignatures checks the chosen versions from registries, and puts their signatures in their records.
// It returns errSkipped if an update has to go on without one.
func (p *planner) checkSignatures(ctx context.Context, chosen solution) error {
	for _, key := range sortedKeys(chosen) {
		c := chosen[key].Candidate
		if c.record.Source != registry.FromRegistry {
			continue
		}
		if err := p.settleSignatures(key, chosen); err != nil {
			return p.skipOrFail(ctx, Step{Name: key}, err)
		}
	}
	return nil
}

func (p *planner) settleSignatures(key string, chosen solution) error {
	c := chosen[key].Candidate
	old := p.installed[key]
	if old != nil && c.record.Dir == old.Dir {
		return nil // it was checked when it was installed
	}
	known, err := signaturesOf(old)
	if err != nil {
		return err
	}
	offered, err := c.offeredSignatures()
	if err != nil {
		return err
	}
	isRollback := c.record.Dir != ""
	if isRollback {
		c.record.Signatures = offered.afterRollbackFrom(known).recorded()
		return nil
	}

	if err := c.checkOwnLink(offered.Link); err != nil {
		return wrongSignature(err)
	}
	if err := p.checkNoReplay(key, chosen, known, offered); err != nil {
		return err
	}

	var next Signatures
	if offered.Link != nil {
		next = offered.joinedWith(known)
	}
	if old != nil && sameFiles(*old, c.record) {
		if !next.hasSameLink(known) {
			c.reinstall = true // only a fetch tells whether the files are those that this link signs
		} else if !next.reaches(known) {
			next = known
		}
	}
	c.record.Signatures = next.recorded()
	return nil
}

// offeredSignatures returns those of the registry, or else of the lock file or the record that c comes from.
func (c *candidate) offeredSignatures() (Signatures, error) {
	if c.listing != nil {
		return c.listing.signatures(c.record.Version), nil
	}
	return signaturesOf(&c.record)
}

// signatures returns the link that the registry has for a version, and all its links, which need not form a chain.
func (l *listing) signatures(wanted string) Signatures {
	s := Signatures{Chain: slices.Clone(l.Chain)}
	for _, v := range l.Versions {
		if v.Signature != nil { // from a chain that a transfer has ended
			s.Chain = append(s.Chain, *v.Signature)
		}
	}
	for _, link := range slices.Backward(s.Chain) {
		opened, err := openLink(link)
		if err == nil && version.Equal(opened.Version, wanted) {
			s.Link = &link
			break
		}
	}
	return s
}

// afterRollbackFrom keeps the furthest link, unless the rollback returns to another chain and so undoes a consent.
func (s Signatures) afterRollbackFrom(current Signatures) Signatures {
	if len(current.Chain) > 0 && !s.contradicts(current) {
		s.Chain = current.Chain
	}
	return s
}

// checkOwnLink checks that a link, which may be nil, signs the candidate. checkTree does the rest after the fetch.
func (c *candidate) checkOwnLink(link *global.SignedRelease) error {
	if link == nil && len(c.header.Signers) == 0 {
		return nil
	}
	if link == nil {
		return fmt.Errorf("version %s lists signers, but comes without a valid signature", c.record.Version)
	}
	own, err := openLink(*link)
	if err != nil {
		return err
	}
	if err := checkNamesRelease(own.Statement, c.record); err != nil {
		return err
	}
	return own.CheckDescribes(statement.Of(c.header, own.Version, own.Commit, own.Path))
}

// checkNamesRelease checks a statement against a record's name, version and origin, however they are spelt.
func checkNamesRelease(signed signing.Statement, record registry.Package) error {
	release := signed
	release.Commit = record.Commit
	release.Path = record.Path
	if headerfile.Key(record.Name) != headerfile.Key(signed.Name) {
		release.Name = record.Name
	}
	if !version.Equal(record.Version, signed.Version) {
		release.Version = record.Version
	}
	if !sameRepository(record.Repo, signed.Repo) {
		release.Repo = record.Repo
	}
	return signed.CheckDescribes(release)
}

// checkNoReplay refuses an older release that a registry passes off as the newest.
func (p *planner) checkNoReplay(key string, chosen solution, known, offered Signatures) error {
	c := chosen[key].Candidate
	if c.listing == nil || len(known.Chain) == 0 || p.isRequestedExactly(key, c.record.Version) {
		return nil
	}
	hint := fmt.Sprintf("if you want that version, ask for it: `gce pkg install %s@%s`", c.record.Name, c.record.Version)

	isCut := offered.Link != nil && known.has(*offered.Link) && !offered.reaches(known)
	if isCut {
		const message = "the registry offers %s, and hides later signed releases that this machine has seen"
		return fault.Errorf(message, c.record.Version).Kind(ErrBadPackage).WithHint("%s", hint)
	}
	installed := p.installed[key].Version
	if p.request.isUpdate() && version.Less(c.record.Version, installed) && chosen.admits(key, installed) {
		return fault.Errorf("the update would be a downgrade from %s to %s", installed, c.record.Version).
			Kind(ErrBadPackage).WithHint("%s", hint)
	}
	return nil
}

// isRequestedExactly reports whether the user has asked for NAME@VERSION, rather than for the newest in a range.
func (p *planner) isRequestedExactly(key, wanted string) bool {
	return p.isRequested(key) && version.Equal(strings.TrimPrefix(p.requested[key].String(), "="), wanted)
}

func wrongSignature(cause error) error {
	return fault.Errorf("%w", cause).Kind(ErrBadPackage).WithHint("%s", cmp.Or(fault.Hint(cause), wrongSignatureHint))
}
