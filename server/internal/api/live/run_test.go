package live_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestRun(t *testing.T) {
	r := start(t)
	r.AddPuppet("hello", nil)
	params := object{"i": "unit:pkg/hello", "a": []any{"args", "two words", 1.5, true}, "u": "first", "w": 30, "p": 100}
	record := r.admin("run", params)
	assert.Subset(t, record, object{"uuid": "first", "status": "completed", "finished": true, "exitcode": 0.0, "item_oid": "unit:pkg/hello"})
	assert.JSONEq(t, `["two words","1.5","true"]`, record["out"].(object)["message"].(string))
	assert.Contains(t, record["time"], "completed")
	assert.Equal(t, record, r.admin("result", object{"u": "first"}))
	assert.Equal(t, record, r.admin("run", params), "the same request starts nothing")

	assert.Subset(t, r.admin("run", object{"i": "hello", "a": "exit=3", "w": 30}), object{"status": "failed", "exitcode": 3.0, "out": nil})
	assert.Subset(t, r.admin("run", object{"i": "hello", "a": "sleep", "w": 0.01}), object{"status": "running", "finished": false, "exitcode": nil})
}

func TestActionStopsOnlyItsPackage(t *testing.T) {
	r := start(t)
	r.AddPuppet("hello", nil)
	r.AddPuppet("other", nil)
	f := r.listen(r.Key, all)
	r.admin("run", object{"i": "other", "a": "sleep", "u": "hello"})
	assert.Equal(t, true, r.admin("run", object{"i": "hello", "a": "open sleep", "w": 30})["opened"])

	params := object{"i": "pkg/hello", "s": 0, "v": "", "u": "stop", "w": 30}
	record := r.admin("action", params)
	assert.Subset(t, record, object{"uuid": "stop", "status": "completed", "nstatus": 0.0})
	assert.Equal(t, record, r.admin("action", params))
	f.await(object{"oid": "unit:pkg/hello", "status": 1.0})
	f.await(object{"oid": "unit:pkg/hello", "status": 0.0})
	assert.Equal(t, "running", r.admin("result", object{"u": "hello"})["status"])
}

func TestRefusedCalls(t *testing.T) {
	r := start(t)
	r.AddPuppet("hello", nil)
	r.admin("run", object{"i": "hello", "u": "ran", "w": 30})
	r.admin("action", object{"i": "hello", "s": 0, "u": "acted", "w": 30})
	for _, c := range []struct {
		method string
		params object
		code   int
	}{
		{"run", nil, invalid},
		{"run", object{"i": "absent"}, notFound},
		{"run", object{"i": "./folder"}, invalid},
		{"run", object{"i": "hello", "a": `"quoted words"`}, invalid},
		{"run", object{"i": "hello", "a": []any{nil}}, invalid},
		{"run", object{"i": "hello", "kw": object{}}, invalid},
		{"run", object{"i": "hello", "a": "other", "u": "ran"}, exists},
		{"run", object{"i": "hello", "u": "acted"}, exists},
		{"action", object{"i": "hello"}, invalid},
		{"action", object{"i": "hello", "s": 2}, invalid},
		{"action", object{"i": "hello", "v": 1}, invalid},
		{"action", object{"i": "absent", "s": 0}, notFound},
		{"action", object{"i": "hello", "s": 0, "u": "ran"}, exists},
		{"result", nil, invalid},
		{"result", object{"u": "absent"}, notFound},
	} {
		assert.Equal(t, c.code, r.code(r.Key, c.method, c.params), "%s %v", c.method, c.params)
	}
}
