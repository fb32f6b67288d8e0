package install

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
)

// ErrNoConsent is the kind of error for a package that needs a consent which was not given.
var ErrNoConsent = errors.New("no consent")

// ConsentKind names something that needs more than the confirmation of a plan.
type ConsentKind string

// The kinds of consent.
const (
	ConsentSetup       ConsentKind = "setup"       // a set-up is to run for the first time, or has changed
	ConsentPermissions ConsentKind = "permissions" // a version asks for more rights than the installed one
	ConsentSigners     ConsentKind = "signers"     // no chain of signatures leads to a version
)

// ConsentKinds returns all that Request.Accept may hold.
func ConsentKinds() []ConsentKind {
	return []ConsentKind{ConsentSetup, ConsentPermissions, ConsentSigners}
}

// Consent is one thing that the user must agree to for one package.
type Consent struct {
	Kind     ConsentKind `json:"what"`
	Package  string      `json:"package"`
	Reason   string      `json:"reason"`   // why it is needed; it starts with the package's name
	Details  []string    `json:"details"`  // what is agreed to, such as commands; this may be the package's own text
	Terms    string      `json:"terms"`    // what agreeing means
	Question string      `json:"question"` // to be answered with yes or no
}

// Refusal returns the error for a consent that nobody can be asked for.
func (c Consent) Refusal() error {
	return fault.Errorf("%s, which needs your consent", c.Reason).Kind(ErrNoConsent).
		WithHint("`gce pkg install` and `gce pkg update` ask on a terminal, and elsewhere take `--accept %s`", c.Kind)
}

// ConsentUI is a UI that can ask for consent. Any other UI refuses all that Request.Accept does not cover.
type ConsentUI interface {
	// Consent comes after ConfirmPlan, and before any code of a package runs. If it cannot ask, it returns c.Refusal().
	// An update goes on without a package whose consent is declined or refused, and any other change ends.
	Consent(ctx context.Context, c Consent) (bool, error)
}

// A consentAsker gets the consents of one change, and asks for none twice.
type consentAsker struct {
	ui       UI
	accepted []ConsentKind
	given    map[consentKey]bool
}

// A consentKey is what an answer holds for: the same details, of the same package from the same source.
type consentKey struct {
	kind                             ConsentKind
	name, details                    string
	repo, path, registryURL, account string
}

func newConsentAsker(ui UI, accepted []ConsentKind) *consentAsker {
	return &consentAsker{ui: ui, accepted: accepted, given: map[consentKey]bool{}}
}

// obtain returns nil once all the consents of a package from that origin are given.
func (a *consentAsker) obtain(ctx context.Context, origin registry.Origin, consents []Consent) error {
	for _, c := range consents {
		key := consentKey{
			kind: c.Kind, name: c.Package, details: strings.Join(c.Details, "\n"),
			repo: origin.Repo, path: origin.Path, registryURL: origin.Registry, account: origin.Owner,
		}
		if a.given[key] || slices.Contains(a.accepted, c.Kind) {
			continue
		}
		if err := a.ask(ctx, c); err != nil {
			return err
		}
		a.given[key] = true
	}
	return nil
}

func (a *consentAsker) ask(ctx context.Context, c Consent) error {
	ui, canAsk := a.ui.(ConsentUI)
	if !canAsk {
		return c.Refusal()
	}
	agreed, err := ui.Consent(ctx, c)
	if err != nil {
		return err
	}
	if !agreed {
		return fault.Errorf("%s, and you have not agreed to that", c.Reason).Kind(ErrNoConsent)
	}
	return nil
}

// obtainConsents is the gate between a plan and the code of its packages.
// It returns errSkipped if an update has to go on without a package.
func (in *installer) obtainConsents(ctx context.Context, plan *Plan) error {
	// A package comes before its dependencies, which need no consent once it is left out.
	for _, step := range slices.Backward(plan.Steps) {
		if len(step.Consents) == 0 {
			continue
		}
		err := in.consents.obtain(ctx, step.New.Origin, step.Consents)
		if err == nil {
			continue
		}
		key := headerfile.Key(step.Name)
		if !errors.Is(err, ErrNoConsent) || !in.canSkip(ctx, key, err) {
			return err
		}
		in.skip(key, err)
		return errSkipped
	}
	return nil
}

// ConsentToRecover gets the consents for packages that the inventory has lost, before they are put on record again.
// A record stands for consent, and theirs come from files beside the packages, so each counts as a new package.
func ConsentToRecover(ctx context.Context, lost []registry.Package, accept []ConsentKind, ui UI) error {
	asker := newConsentAsker(ui, accept)
	for _, p := range lost {
		// The previous version comes on record too, and a rollback to it will ask nothing.
		for version := &p; version != nil; version = version.Previous {
			consents := neededConsents(nil, *version, registry.Choices{})
			if err := asker.obtain(ctx, version.Origin, consents); err != nil {
				return err
			}
		}
	}
	return nil
}
