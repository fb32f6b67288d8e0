package live_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestRunOfAnOrdinaryProgram(t *testing.T) {
	r := start(t)
	r.AddOrdinary("tools", "first", "second")
	params := object{"i": "tools", "command": "second", "a": "err=oops exit=3", "u": "ran", "w": 30}
	record := r.admin("run", params)
	assert.Subset(t, record, object{
		"status": "failed", "exitcode": 3.0, "out": nil, "stdout": "second\n", "stderr": "oops\n", "truncated": false,
	})
	assert.Equal(t, record, r.admin("result", object{"u": "ran"}))

	params["command"] = "first"
	assert.Equal(t, exists, r.code(r.Key, "run", params))
	assert.Equal(t, invalid, r.code(r.Key, "run", object{"i": "tools"}))
	assert.Equal(t, invalid, r.code(r.Key, "run", object{"i": "tools", "command": "third"}))

	r.AddPuppet("hello", nil)
	assert.NotContains(t, r.admin("run", object{"i": "hello", "command": "hello", "a": "say=hi", "w": 30}), "stdout")
}

func TestUnitsHaveTheirModeAndCommands(t *testing.T) {
	r := start(t)
	r.AddOrdinary("tools", "second", "first")
	r.AddPuppet("hello", nil)
	assert.Subset(t, r.admin("state", object{"i": "unit:pkg/tools", "full": true}), object{
		"status": 0.0, "mode": "command",
		"commands": []any{object{"name": "first", "desc": "Says first"}, object{"name": "second", "desc": "Says second"}},
	})
	assert.Subset(t, r.admin("state", object{"i": "unit:pkg/hello", "full": true}), object{
		"mode": "callback", "commands": []any{object{"name": "hello", "desc": "Does as it is told"}},
	})
}
