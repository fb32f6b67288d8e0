package manager

import "context"

// Names returns the names of all packages, in order. Unlike List, it reads none of their files.
func (m *Manager) Names(ctx context.Context) ([]string, error) {
	records, err := m.inventory.List(ctx)
	if err != nil {
		return nil, err
	}
	names := make([]string, len(records))
	for i, record := range records {
		names[i] = record.Name
	}
	return names, nil
}
