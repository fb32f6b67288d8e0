package install

import "github.com/gce-pkg/gce/internal/signing"

const signersTerms = "This is expected if the name has been transferred to another author. It is also what a registry " +
	"that has been tampered with looks like, so ask the author. Later versions are then checked against this one."

// signersConsent is the rule for ConsentSigners. It compares chains that checkSignatures has found unbroken.
func signersConsent(agreed *recordedVersion, next recordedVersion) *Consent {
	// Planning has refused a damaged record.
	offered, _ := signaturesOf(&next.record)
	var known Signatures
	if agreed != nil {
		known, _ = signaturesOf(&agreed.record)
		if sameFiles(agreed.record, next.record) && offered.hasSameLink(known) {
			return nil
		}
	}
	reason := whyNoChainLeads(known, offered)
	if reason == "" {
		return nil
	}

	details := describeSigners(known)
	if signer := SignerOf(next.record); signer != nil {
		details = append(details, next.record.Version+" is signed by "+signer.String())
	} else {
		details = append(details, next.record.Version+" is not signed")
	}
	return &Consent{
		Kind:     ConsentSigners,
		Package:  next.record.Name,
		Reason:   next.record.Name + " " + next.record.Version + " " + reason,
		Details:  details,
		Terms:    signersTerms,
		Question: "Trust this version of " + next.record.Name + "?",
	}
}

// whyNoChainLeads returns "" if a chain leads to the offered version, or if none has to.
func whyNoChainLeads(known, offered Signatures) string {
	switch {
	case offered.Link == nil && len(known.Chain) == 0:
		return ""
	case offered.Link == nil:
		return "is not signed, unlike the releases that this machine has seen"
	case !offered.reaches(known):
		return "has no chain of signatures from the releases that this machine has seen"
	case len(known.Chain) == 0 && !offered.startsWithFirstRelease():
		return "has no chain of signatures from the package's first signed release"
	}
	return ""
}

func (s Signatures) startsWithFirstRelease() bool {
	first, err := openLink(s.Chain[0])
	return err == nil && first.Sequence == 1
}

// describeSigners has a line for each key that may continue a chain.
func describeSigners(s Signatures) []string {
	if len(s.Chain) == 0 {
		return nil
	}
	furthest, err := openLink(s.furthest())
	if err != nil {
		return nil
	}
	var lines []string
	for _, key := range furthest.Signers {
		lines = append(lines, "after "+furthest.Version+", gce expects "+signing.Fingerprint(key))
	}
	return lines
}
