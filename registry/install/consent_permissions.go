package install

import "github.com/gce-pkg/gce/registry"

const permissionsTerms = "The package gets these rights besides those that it has. " +
	"Your consent also covers later versions, until one asks for more."

// permissionsConsent is the rule for ConsentPermissions. A new package needs none: the plan says what it may do.
func permissionsConsent(agreed *recordedVersion, next recordedVersion) *Consent {
	if agreed == nil {
		return nil
	}
	more := next.record.IncreaseOver(agreed.record, next.choices)
	if more == nil {
		return nil
	}

	reason := "asks for more permissions"
	if more.Unconfined {
		reason = "would no longer be confined by permissions of its own"
	}
	return &Consent{
		Kind:     ConsentPermissions,
		Package:  next.record.Name,
		Reason:   next.record.Name + " " + next.record.Version + " " + reason,
		Details:  more.Describe(),
		Terms:    permissionsTerms,
		Question: "Give " + next.record.Name + " these rights?",
	}
}

// agreedVersion returns the record that stands for what the user has agreed to, or nil if the step is as for a new package.
func (s Step) agreedVersion(request Request) *registry.Package {
	switch {
	case s.isAddedByHand:
		return nil // adding a folder again is how its owner agrees
	case len(request.Rollback) > 0 && s.returnsToPrevious():
		return s.Old.Previous
	}
	return s.Old
}
