package state

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry/install"
)

// The statuses of a unit.
const (
	broken  float64 = -1
	idle    float64 = 0
	running float64 = 1
)

// UnitOID returns the OID of a package's unit.
func UnitOID(name string) string { return Unit + ":" + UnitGroup + "/" + name }

// Annotate lays fields over those of a package's unit, in place of the ones
// that source has given before; nil clears them. Where sources disagree, the one
// that sorts last counts. The fields hold until they are cleared, also while
// there is no such package. Only a change makes a new IEID.
func (t *Table) Annotate(name, source string, fields map[string]any) {
	annotation, err := copyAsJSON(fields)
	if err != nil {
		t.sources.Logger.Error("cannot add to a package's state", "package", name, "source", source, "error", err)
		return
	}

	key := headerfile.Key(name)
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.annotations[key] == nil {
		t.annotations[key] = map[string]map[string]any{}
	}
	if len(annotation) > 0 {
		t.annotations[key][source] = annotation
	} else {
		delete(t.annotations[key], source)
	}
	if len(t.annotations[key]) == 0 {
		delete(t.annotations, key)
	}
	t.renderUnit(key)
}

// copyAsJSON makes a deep copy, in which equal values compare as equal whatever their Go types were.
func copyAsJSON(original fields) (fields, error) {
	encoded, err := json.Marshal(original)
	if err != nil {
		return nil, err
	}
	var copied fields
	if err := json.Unmarshal(encoded, &copied); err != nil {
		return nil, err
	}
	return copied, nil
}

// shownPackage is what a unit says of a package's record and files.
type shownPackage struct {
	manager.Inspection
	permissions install.Permissions
	signer      *install.Signer
}

func (t *Table) setPackage(key string, p shownPackage) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.packages[key] = p
	t.renderUnit(key)
}

func (t *Table) removePackage(key string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.packages, key)
	t.remove(UnitOID(key), fields{"status": broken, "nstatus": broken, "action_enabled": false})
}

// renderUnit makes a package's unit anew from all that is known of it. The caller holds mu.
func (t *Table) renderUnit(key string) {
	p, known := t.packages[key]
	if !known {
		return
	}
	unit := fields{
		"status":         t.unitStatus(key),
		"status_labels":  statusLabels{},
		"value":          p.Version,
		"action_enabled": true,
		"description":    p.Desc,
		"source":         string(p.Source),
		"owner":          p.Publisher(),
		"explicit":       p.Explicit,
		"is_app":         p.IsApp,
		"mode":           string(p.Mode),
		"commands":       p.Commands,
		"permissions":    p.permissions,
		"downloads":      p.Downloads,
		"setup":          setupText(p.Setup),
		"signer":         p.signer,
		"problem":        p.Problem,
		"hint":           p.Hint,
		// Annotate sets these. They are always sent, since a client may hold them from before a restart.
		"app":   nil,
		"locks": []any{},
	}
	for _, source := range slices.Sorted(maps.Keys(t.annotations[key])) {
		maps.Copy(unit, t.annotations[key][source])
	}
	if unit["nstatus"] == nil {
		unit["nstatus"] = unit["status"]
	}
	if unit["nvalue"] == nil {
		unit["nvalue"] = unit["value"]
	}
	t.put(newItem(Unit, UnitGroup, p.Name, unit))
}

func setupText(setup *headerfile.Setup) string {
	if setup == nil {
		return ""
	}
	return setup.String()
}

func (t *Table) unitStatus(key string) float64 {
	switch {
	case t.ownOperations[key] > 0 || t.runByOthers[key]:
		return running
	case t.packages[key].Broken:
		return broken
	default:
		return idle
	}
}

// statusLabels is the same in every unit, so it takes no memory and no time to compare.
type statusLabels struct{}

func (statusLabels) MarshalJSON() ([]byte, error) {
	return []byte(`[{"status":-1,"label":"broken"},{"status":0,"label":"idle"},{"status":1,"label":"running"}]`), nil
}
