package permission

import "strings"

// AllRights ends each sentence about a package that runs unconfined.
const AllRights = ", so it can do all that you can"

// RightsLead introduces a list of the rights that Describe returns.
const RightsLead = "confined: besides its own files, it may"

// Summary says in one line what holds on a system that enforces permissions. It starts with "confined" or "unconfined".
func (c Confinement) Summary() string {
	rights := c.Effective.Describe()
	switch {
	case c.Container:
		return "unconfined by gce: it runs as a container, within the limits of the container engine"
	case c.Choices.Unconfine:
		return "unconfined: you chose --unconfine" + AllRights
	case !c.Confined:
		return "unconfined: it declares no permissions" + AllRights
	case len(rights) == 0:
		return "confined to its own files, with no network"
	}
	return RightsLead + " " + strings.Join(rights, "; ")
}
