package state

import (
	"bytes"
	"maps"
	"sync"
	"time"

	"github.com/gce-pkg/gce/server/internal/web"
)

// The types of item.
const (
	Unit = "unit" // a package
	LVar = "lvar" // an operation that waits for its answer
)

// UnitGroup is the group of every unit.
const UnitGroup = "pkg"

const timerGroup = "op"

// fields are the part of an item that can change, in the types that JSON decodes to.
type fields = map[string]any

// Item is one state of a package or a timer. It never changes: a change makes a new Item.
type Item struct {
	OID             string // "<type>:<group>/<id>"
	Type, Group, ID string

	ieid    [2]int64
	setTime time.Time
	fields  fields

	encodeOnce sync.Once
	encoded    []byte
}

func newItem(kind, group, id string, f fields) *Item {
	return &Item{OID: kind + ":" + group + "/" + id, Type: kind, Group: group, ID: id, setTime: time.Now(), fields: f}
}

// Secret reports whether the item is only for keys that may run. A timer is
// named by its OID, and whoever knows that can answer in the package's place.
func (i *Item) Secret() bool { return i.Type == LVar }

// Full returns the item with all its fields, as JSON that must not be changed.
// It is encoded once, when it is first asked for.
func (i *Item) Full() []byte {
	i.encodeOnce.Do(func() { i.encoded = i.encodeWithIdentity(maps.Clone(i.fields)) })
	return i.encoded
}

// Brief returns the item with only the fields that the protocol itself knows, as JSON.
func (i *Item) Brief() []byte {
	brief := fields{}
	for _, name := range []string{"status", "value", "nstatus", "nvalue", "action_enabled", "expires"} {
		if value, ok := i.fields[name]; ok {
			brief[name] = value
		}
	}
	return i.encodeWithIdentity(brief)
}

// encodeWithIdentity adds the item's identity to f, and encodes that.
func (i *Item) encodeWithIdentity(f fields) []byte {
	maps.Copy(f, fields{
		"oid": i.OID, "type": i.Type, "group": i.Group, "id": i.ID, "full_id": i.Group + "/" + i.ID,
		"ieid": i.ieid, "set_time": Seconds(i.setTime), "controller_id": Controller, "connected": true,
	})
	encoded, _ := web.Encode(f) // fields hold only what JSON has
	return bytes.TrimSuffix(encoded, []byte("\n"))
}

// Controller is the name of the service in the protocol.
const Controller = "gce/local"

// Seconds returns a time as the protocol has it.
func Seconds(t time.Time) float64 { return float64(t.UnixMicro()) / 1e6 }
