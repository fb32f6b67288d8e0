package install

import (
	"net/url"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
)

// Plan is a change to this machine's packages.
type Plan struct {
	Steps   []Step   `json:"steps"` // a package comes after its dependencies, and removals last
	Skipped []Skip   `json:"skipped"`
	Notes   []string `json:"notes"` // such as why a newer version is not taken

	// HoldsBack is set if one of the Notes is about a newer version that is not taken, or about
	// an installed version that its registry no longer offers.
	HoldsBack bool `json:"-"`
}

// Action is what a Step does.
type Action string

// The actions.
const (
	Install Action = "install" // a package that is new here
	Replace Action = "replace" // another version, or the same one installed again
	Adjust  Action = "adjust"  // the same files, with another variant, range or ref, or now asked for
	Remove  Action = "remove"
)

// Step is the change to one package. New.Dir is known once the plan is carried out.
type Step struct {
	Action Action `json:"action"`
	Name   string `json:"name"`
	registry.Edit

	Requirements []string `json:"requirements"` // for the user to install: gce installs none
	Warning      string   `json:"warning,omitempty"`
	NeededBy     []string `json:"neededBy,omitempty"`

	// Downloads and Setup are what the step will fetch and run. A step that keeps
	// files which are on disk, as a rollback does, has neither, nor has an added folder.
	Downloads []headerfile.Download `json:"downloads,omitempty"`
	Setup     *headerfile.Setup     `json:"setup,omitempty"`

	// Commands are new in the home's bin folder. CommandWarnings name those that get no
	// link because the name is taken, and those that share it with a program on PATH.
	Commands        []string `json:"commands,omitempty"`
	CommandWarnings []string `json:"commandWarnings,omitempty"`

	// Permissions are what the package may do after the step, and nil for a removal.
	// AddedRights is what it asks for beyond the installed version, if anything.
	Permissions *Permissions `json:"permissions,omitempty"`
	AddedRights []string     `json:"addedRights,omitempty"` // in plain words, as Permissions.Rights

	// Signer has signed the new version. It is nil if nobody has.
	Signer *Signer `json:"signer,omitempty"`

	// Consents are what the user must agree to beyond the plan, by Request.Accept or through a ConsentUI.
	Consents []Consent `json:"consents,omitempty"`

	// LeftBehind lists what was written into Old.Dir since it was installed,
	// which the new version does not get.
	LeftBehind []string `json:"leftBehind,omitempty"`

	// Problems are the warnings on the new Headerfile.
	Problems headerfile.Problems `json:"-"`

	isAddedByHand bool // the request itself names the folder, rather than a lock file
}

// DownloadHosts returns the hosts of the step's downloads, each once.
func (s Step) DownloadHosts() []string {
	var hosts []string
	for _, d := range s.Downloads {
		address, err := url.Parse(d.URL)
		if err == nil && !slices.Contains(hosts, address.Host) {
			hosts = append(hosts, address.Host)
		}
	}
	return hosts
}

// Skip is a package that is left out of a plan.
type Skip struct {
	Name  string `json:"name"`
	Error string `json:"error"`

	// Err is Error as an error, for errors.Is and for its hint.
	Err error `json:"-"`
}

// stepsWithoutFiles returns the steps whose new version is not on disk.
func (p *Plan) stepsWithoutFiles() []Step {
	var steps []Step
	for _, step := range p.Steps {
		if step.New != nil && step.New.Dir == "" {
			steps = append(steps, step)
		}
	}
	return steps
}

// isCoveredBy reports whether every step of p is also in a confirmed plan, which may be nil.
func (p *Plan) isCoveredBy(confirmed *Plan) bool {
	if confirmed == nil {
		return false
	}
	agreed := map[outcome]bool{}
	for _, step := range confirmed.Steps {
		agreed[step.outcome()] = true
	}
	for _, step := range p.Steps {
		if !agreed[step.outcome()] {
			return false
		}
	}
	return true
}

// An outcome is what the user agrees to in a step.
type outcome struct {
	name, version, variant string
	rights                 string
	origin                 registry.Origin
}

func (s Step) outcome() outcome {
	if s.New == nil {
		return outcome{name: s.Name}
	}
	return outcome{
		name:    s.Name,
		version: s.New.Version,
		variant: headerfile.FormatLabels(s.New.Variant),
		rights:  s.Permissions.Summary,
		origin:  s.New.Origin,
	}
}
