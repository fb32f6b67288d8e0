package manager

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

// Verification is the result of Verify.
type Verification struct {
	Reports    []install.Report
	Repairable []string // the faulty packages that Change.Repair can restore
	Lost       []string // the packages that Recover can put on record
	Unlinked   []string // the packages that lack a link in the home's bin folder
	Notes      []string // on folders that belong to no package, which is no fault
}

// Verify checks the files of the named packages, or of all if none is named.
func (m *Manager) Verify(ctx context.Context, names ...string) (Verification, error) {
	unrecorded, err := m.inventory.Unrecorded(ctx)
	if err != nil {
		return Verification{}, err
	}
	records, err := m.namedOrAll(ctx, names, unrecorded)
	if err != nil {
		return Verification{}, err
	}
	v := Verification{Reports: []install.Report{}}
	for _, record := range records {
		if unrecorded.Find(record.Name) != nil {
			v.Reports = append(v.Reports, lostReport(record, unrecorded))
			v.Lost = append(v.Lost, record.Name)
			continue
		}
		report, err := verify(ctx, record)
		if err != nil {
			return Verification{}, err
		}
		if !report.OK && record.Source != registry.FromFolder {
			v.Repairable = append(v.Repairable, record.Name)
		}
		if links := m.inventory.MissingLinks(record); len(links) > 0 {
			report.OK = false
			report.Missing = append(report.Missing, links...)
			v.Unlinked = append(v.Unlinked, record.Name)
		}
		v.Reports = append(v.Reports, report)
	}
	if len(names) == 0 {
		for _, spare := range unrecorded.Spare {
			note := fmt.Sprintf("%s holds %s %s, which is not recorded in gce.db and stays until you delete it",
				filepath.Dir(spare.Dir), spare.Name, spare.Version)
			v.Notes = append(v.Notes, note)
		}
	}
	return v, nil
}

func lostReport(lost registry.Package, u registry.Unrecorded) install.Report {
	problem := "installed, but not recorded in gce.db"
	if slices.Contains(u.OtherChoices, lost.Name) {
		problem = "your latest changes to its permissions are not recorded in gce.db"
	}
	return install.Report{
		Name: lost.Name, Version: lost.Version, Error: problem,
		Modified: []string{}, Missing: []string{}, Added: []string{},
	}
}

// Repair puts the named packages, or all if none is named, on record again if the inventory has lost
// them, restores the links, and then installs the faulty ones again. It returns the recovered packages,
// also beside an error, and the plan that it has followed.
func (m *Manager) Repair(
	ctx context.Context, ui install.UI, accept []install.ConsentKind, names ...string,
) ([]registry.Package, *install.Plan, error) {
	recovered, err := m.recoverLost(ctx, ui, accept, names)
	if err != nil {
		return nil, nil, err
	}
	if err := m.inventory.RepairLinks(ctx); err != nil {
		return recovered, nil, err
	}
	v, err := m.Verify(ctx, names...)
	if err != nil {
		return recovered, nil, err
	}
	if len(v.Repairable) == 0 && !m.lacksDependency(ctx, recovered) {
		return recovered, &install.Plan{}, nil
	}
	plan, err := m.Apply(ctx, Change{Repair: v.Repairable, Accept: accept}, ui)
	return recovered, plan, err
}

// recoverLost puts lost packages on record again, once they have the consents that a record stands for.
func (m *Manager) recoverLost(
	ctx context.Context, ui install.UI, accept []install.ConsentKind, names []string,
) ([]registry.Package, error) {
	unrecorded, err := m.inventory.Unrecorded(ctx)
	if err != nil {
		return nil, err
	}
	if err := install.ConsentToRecover(ctx, unrecorded.WithDependencies(names), accept, ui); err != nil {
		return nil, err
	}
	return m.inventory.Recover(ctx, names...)
}

// lacksDependency reports whether one of the packages needs another that is not on record.
func (m *Manager) lacksDependency(ctx context.Context, packages []registry.Package) bool {
	for _, p := range packages {
		for name := range p.Dependencies {
			if _, err := m.inventory.Get(ctx, name); err != nil {
				return true
			}
		}
	}
	return false
}

// verify compares an installed package with what was fetched. An added folder is only inspected.
func verify(ctx context.Context, record registry.Package) (install.Report, error) {
	if record.Source != registry.FromFolder {
		return install.Verify(ctx, record)
	}
	i := Inspect(record)
	return install.Report{
		Name: i.Name, Version: i.Version, OK: !i.Broken, Error: i.Problem,
		Modified: []string{}, Missing: []string{}, Added: []string{},
	}, nil
}

// namedOrAll returns a lost package in place of what the inventory has under its name.
func (m *Manager) namedOrAll(ctx context.Context, names []string, u registry.Unrecorded) ([]registry.Package, error) {
	if len(names) == 0 {
		records, err := m.inventory.List(ctx)
		if err != nil {
			return nil, err
		}
		records = slices.DeleteFunc(records, func(p registry.Package) bool { return u.Find(p.Name) != nil })
		return append(records, u.Lost...), nil
	}
	records := make([]registry.Package, len(names))
	for i, name := range names {
		if lost := u.Find(name); lost != nil {
			records[i] = *lost
			continue
		}
		record, err := m.inventory.Get(ctx, name)
		if err != nil {
			return nil, err
		}
		records[i] = record
	}
	return records, nil
}

// Export returns the lock file of the home's packages.
func (m *Manager) Export(ctx context.Context) (install.LockFile, error) {
	return install.Export(ctx, m.inventory)
}
