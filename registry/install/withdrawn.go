package install

import "github.com/gce-pkg/gce/registry"

// describeWithdrawal says why a registry does not offer an installed version, or returns "" if it does.
// The text is a clause that follows the version's number.
func describeWithdrawal(entry *listing, installed registry.Package) string {
	published, found := entry.find(installed)
	if !found {
		return "a release that the registry " + entry.url + " no longer has; " +
			"ask its operator whether it was taken down or lost in a restore"
	}
	if published.Yanked {
		return "which its author has yanked"
	}
	return ""
}

// reportWithdrawn names a version that stays although its registry does not offer it.
func (p *planner) reportWithdrawn(key string, step Step) {
	if p.withdrawn[key] == "" || step.Action != Adjust {
		return
	}
	p.heldBack = true
	p.note("%s stays at %s, %s", step.Name, step.New.Version, p.withdrawn[key])
}
