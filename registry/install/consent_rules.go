package install

import (
	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
)

// A consentRule returns the consent that next needs, or nil. agreed is the version that the user
// has agreed to, or nil. It may be from another source, which each rule judges for itself.
type consentRule func(agreed *recordedVersion, next recordedVersion) *Consent

// consentRules has one rule for each kind of consent that a plan may need.
var consentRules = []consentRule{signersConsent, permissionsConsent, setupConsent}

// A recordedVersion is a version as gce records it. The Headerfile on disk has no say, since the package can change that.
type recordedVersion struct {
	record  registry.Package
	variant headerfile.Variant // empty if the record selects none on this machine
	choices registry.Choices
}

// readRecordedVersion returns nil if there is no record.
func readRecordedVersion(record *registry.Package, choices registry.Choices) *recordedVersion {
	if record == nil {
		return nil
	}
	v := &recordedVersion{record: *record, choices: choices}
	h, err := headerfile.Parse(record.Headerfile)
	if err != nil {
		return v
	}
	if variant, err := h.Select(record.Variant); err == nil {
		v.variant = variant
	}
	return v
}

// isAsRecorded is false in a home that has moved to another platform, where the record selects another variant.
func (v recordedVersion) isAsRecorded() bool {
	for label, value := range v.variant.Labels {
		if v.record.Variant[label] != value {
			return false
		}
	}
	return true
}

// listConsents sets the consents of each step.
func (p *Plan) listConsents(request Request) {
	for i, step := range p.Steps {
		if step.New == nil {
			continue
		}
		p.Steps[i].Consents = neededConsents(step.agreedVersion(request), *step.New, step.Permissions.Choices)
	}
}

func (s Step) returnsToPrevious() bool {
	return s.Old != nil && s.Old.Previous != nil && sameFiles(*s.Old.Previous, *s.New)
}

// neededConsents returns what the user must agree to for record, having agreed to agreedRecord, which may be nil.
func neededConsents(agreedRecord *registry.Package, record registry.Package, choices registry.Choices) []Consent {
	next := readRecordedVersion(&record, choices)
	agreed := readRecordedVersion(agreedRecord, choices)

	var consents []Consent
	for _, rule := range consentRules {
		if consent := rule(agreed, *next); consent != nil {
			consents = append(consents, *consent)
		}
	}
	return consents
}

// samePublisher is stricter than sameSource, which lets a package move to another repository, registry or owner.
func samePublisher(a, b registry.Package) bool {
	sameAccount := a.Registry == b.Registry && a.IsOwnedByAny(b.Owners())
	return a.Source == b.Source && sameAccount && sameRepository(a.Repo, b.Repo) && a.Path == b.Path
}
