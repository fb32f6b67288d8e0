package install

import (
	"errors"
	"fmt"

	"github.com/gce-pkg/gce/internal/signing"
	"github.com/gce-pkg/gce/registry"
)

// addSignatures gives the entry of a signed version its whole chain, since
// the machine that imports it may have any earlier or later version installed.
func (e *LockedPackage) addSignatures(p registry.Package) error {
	signatures, err := signaturesOf(&p)
	if err != nil {
		return err
	}
	if signatures.Link != nil {
		e.Signatures = &signatures
	}
	return nil
}

// checkSignatures refuses an entry that has been edited since gce wrote it. That
// signatures are missing shows only later, in the Headerfile of the fetched commit.
func (e LockedPackage) checkSignatures() error {
	if e.Signatures == nil {
		return nil
	}
	if e.Source != registry.FromRegistry {
		return errors.New(`only a package from a registry has "signatures"`)
	}
	if err := e.Signatures.checkIntact(e.record()); err != nil {
		return wrongSignature(fmt.Errorf(`"signatures": %w`, err))
	}
	return nil
}

// checkIntact checks that the link is the record's, and that the chain is unbroken.
func (s Signatures) checkIntact(record registry.Package) error {
	if s.Link == nil {
		return errors.New(`"link" is missing`)
	}
	own, err := openLink(*s.Link)
	if err != nil {
		return err
	}
	if err := checkNamesRelease(own.Statement, record); err != nil {
		return err
	}
	var previous *signing.Verified
	for i, link := range s.Chain {
		next, err := openLink(link)
		if err == nil && previous != nil {
			err = signing.CheckNext(previous, next.Verified)
		}
		if err != nil {
			return fmt.Errorf("chain[%d]: %w", i, err)
		}
		previous = &next.Verified
	}
	return nil
}
