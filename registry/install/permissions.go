package install

import (
	"github.com/gce-pkg/gce/internal/permission"
	"github.com/gce-pkg/gce/internal/process/sandbox"
	"github.com/gce-pkg/gce/registry"
)

// Permissions are what a package may do, and how far this system enforces that.
type Permissions struct {
	registry.Confinement
	Enforced bool     `json:"enforced"`         // this system can confine a package
	Reason   string   `json:"reason,omitempty"` // why it cannot
	Gaps     []string `json:"gaps"`             // what it leaves open if it can
	Required bool     `json:"required"`         // a run that cannot be confined is refused

	// These are for people, and may hold the package's own text.
	Rights  []string `json:"rights"`  // Effective, in words that complete "It may ..."
	Summary string   `json:"summary"` // one line, which starts with "confined", "unconfined" or "refused"
	Caution bool     `json:"caution"` // it is meant to be confined, and that will not hold or means little
}

// DescribePermissions returns what a confinement comes to on this system.
func DescribePermissions(c registry.Confinement) Permissions {
	return describePermissions(c, sandbox.Probe())
}

func describePermissions(c registry.Confinement, support sandbox.Support) Permissions {
	alwaysRequired, _ := permission.AlwaysRequired() // a run reports a value that is not known
	p := Permissions{
		Confinement: c,
		Enforced:    support.Enforced,
		Reason:      support.Reason,
		Gaps:        append([]string{}, support.Gaps...), // never nil, for JSON
		Required:    c.Choices.Confine || (c.Confined && alwaysRequired),
		Rights:      append([]string{}, c.Effective.Describe()...),
	}
	p.Summary = p.summarize()
	p.Caution = c.Confined && (!support.Enforced || c.Effective.Sockets)
	return p
}

func (p Permissions) summarize() string {
	isUnenforced := p.Confined && !p.Enforced
	switch {
	case p.Container && p.Required:
		return "refused: you chose --confine, and gce cannot confine a container"
	case isUnenforced && p.Required:
		return "refused: you asked for confinement, which this system cannot enforce (" + p.Reason + ")"
	case isUnenforced:
		return "unconfined: this system cannot enforce its permissions (" + p.Reason + ")" + permission.AllRights
	}
	return p.Confinement.Summary()
}

// addPermissions says in a step what its package may do afterwards, and what it could not before.
func (p *planner) addPermissions(key string, step *Step) {
	choices := p.choices[key]
	confinement, _ := step.New.Confinement(nil, choices) // the summary says so if runs will be refused
	step.Permissions = new(DescribePermissions(confinement))
	step.isAddedByHand = p.addedByHand[key]
	if step.Old == nil {
		return
	}
	if more := step.New.IncreaseOver(*step.Old, choices); more != nil {
		step.AddedRights = more.Describe()
	}
}
