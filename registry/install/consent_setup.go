package install

import (
	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/process/sandbox"
	"github.com/gce-pkg/gce/registry"
)

// setupTerms says what the user agrees to, which depends on whether this system confines a set-up.
func setupTerms() string {
	rights := "This system cannot confine a set-up, so it runs with your rights"
	if sandbox.Probe().Enforced {
		rights = "Unless you have unconfined the package, a set-up has only its folder and the network"
	}
	return rights + ". It can read the logins of its tool, such as pip, npm or Go. " +
		"Your consent also covers later versions, until the Headerfile's setup field changes."
}

// setupConsent is the rule for ConsentSetup. An added folder is the user's own, and needs none.
func setupConsent(agreed *recordedVersion, next recordedVersion) *Consent {
	setup := next.variant.Setup
	if setup == nil || next.record.Source == registry.FromFolder {
		return nil
	}

	var reason string
	switch {
	case agreed == nil || agreed.variant.Setup == nil || !agreed.isAsRecorded():
		reason = "has a set-up to run"
	case !samePublisher(agreed.record, next.record):
		reason = "has a set-up to run from another source than before"
	case !setup.Equal(agreed.variant.Setup):
		reason = "has changed its set-up"
	default:
		return nil
	}
	return &Consent{
		Kind:     ConsentSetup,
		Package:  next.record.Name,
		Reason:   next.record.Name + " " + next.record.Version + " " + reason,
		Details:  describeSetup(*setup),
		Terms:    setupTerms(),
		Question: "Run the set-up of " + next.record.Name + "?",
	}
}

var setupToolDescriptions = map[headerfile.SetupTool]string{
	headerfile.SetupPython: "pip or uv installs its Python dependencies, and may run their build scripts and its own",
	headerfile.SetupNode:   "npm installs its Node dependencies, without their scripts",
	headerfile.SetupGo:     "go fetches its modules and builds its programs",
}

// describeSetup says what a set-up runs: a line for a tool, or one for each command.
func describeSetup(setup headerfile.Setup) []string {
	if setup.Tool != "" {
		return []string{setupToolDescriptions[setup.Tool]}
	}
	return setup.CommandLines()
}
