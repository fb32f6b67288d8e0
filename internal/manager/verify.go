package manager

import (
	"context"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

// Verification is the result of Verify.
type Verification struct {
	Reports    []install.Report
	Repairable []string // the faulty packages that Change.Repair can restore
}

// Verify checks the files of the named packages, or of all if none is named.
func (m *Manager) Verify(ctx context.Context, names ...string) (Verification, error) {
	records, err := m.namedOrAll(ctx, names)
	if err != nil {
		return Verification{}, err
	}
	v := Verification{Reports: []install.Report{}}
	for _, record := range records {
		report, err := verify(ctx, record)
		if err != nil {
			return Verification{}, err
		}
		v.Reports = append(v.Reports, report)
		if !report.OK && record.Source != registry.FromFolder {
			v.Repairable = append(v.Repairable, record.Name)
		}
	}
	return v, nil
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

func (m *Manager) namedOrAll(ctx context.Context, names []string) ([]registry.Package, error) {
	if len(names) == 0 {
		return m.inventory.List(ctx)
	}
	records := make([]registry.Package, len(names))
	for i, name := range names {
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
