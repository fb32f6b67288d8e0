package state

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
)

// The statuses of a unit.
const (
	broken  float64 = -1
	idle    float64 = 0
	running float64 = 1
)

// facts are what a package's record and folder say.
type facts struct {
	name, version, description string
	source                     registry.Source
	owner                      string
	explicit, app              bool
	problem, hint              string // why it cannot run, and the next step
}

// UnitOID returns the OID of a package's unit.
func UnitOID(name string) string { return Unit + ":" + UnitGroup + "/" + name }

// IsApp reports whether the package of that name is a long-running one.
func (t *Table) IsApp(name string) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.packages[headerfile.Key(name)].app
}

// Annotate lays fields over those of a package's unit, in place of the ones
// that source has given before; nil clears them. Where sources disagree, the one
// that sorts last counts. The fields hold until they are cleared, also while
// there is no such package. Only a change makes a new IEID.
func (t *Table) Annotate(name, source string, fields map[string]any) {
	// Going through JSON makes a deep copy, in which equal values compare as equal.
	var note map[string]any
	encoded, err := json.Marshal(fields)
	if err == nil {
		err = json.Unmarshal(encoded, &note)
	}
	if err != nil {
		t.from.Logger.Error("cannot add to a package's state", "package", name, "source", source, "error", err)
		return
	}
	key := headerfile.Key(name)
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.notes[key] == nil {
		t.notes[key] = map[string]map[string]any{}
	}
	if t.notes[key][source] = note; len(note) == 0 {
		delete(t.notes[key], source)
	}
	if len(t.notes[key]) == 0 {
		delete(t.notes, key)
	}
	t.renderUnit(key)
}

// setPackage records what is known of a package; nil means that it is gone.
func (t *Table) setPackage(key string, p *facts) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if p == nil {
		delete(t.packages, key)
		t.remove(UnitOID(key), fields{"status": broken, "nstatus": broken, "action_enabled": false})
		return
	}
	t.packages[key] = *p
	t.renderUnit(key)
}

func (t *Table) renderUnit(key string) {
	p, known := t.packages[key]
	if !known {
		return
	}
	status := idle
	if t.ownRuns[key] > 0 || t.otherRuns[key] {
		status = running
	} else if p.problem != "" {
		status = broken
	}
	f := fields{
		"status": status, "value": p.version, "action_enabled": true,
		"description": p.description, "status_labels": statusLabels{},
		"source": string(p.source), "owner": p.owner, "explicit": p.explicit, "is_app": p.app,
		"problem": p.problem, "hint": p.hint,
		"app": nil, "locks": []any{}, // for Annotate; a client may hold them from before a restart
	}
	for _, source := range slices.Sorted(maps.Keys(t.notes[key])) {
		maps.Copy(f, t.notes[key][source])
	}
	for next, current := range map[string]string{"nstatus": "status", "nvalue": "value"} {
		if f[next] == nil {
			f[next] = f[current]
		}
	}
	t.put(newItem(Unit, UnitGroup, p.name, f))
}

type statusLabels struct{}

func (statusLabels) MarshalJSON() ([]byte, error) {
	return []byte(`[{"status":-1,"label":"broken"},{"status":0,"label":"idle"},{"status":1,"label":"running"}]`), nil
}
