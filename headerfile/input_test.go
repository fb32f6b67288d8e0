package headerfile_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestInputKeepsItsOrderAndIsInherited(t *testing.T) {
	h := parse(t, runnable(`"input": {"type": "object", "properties": {"z": {"const": "<your_name>"}, "a": {}}},
		"variants": [{"variant": {}, "commands": {"same": {}, "own": {"input": {"type": "object", "required": ["b"]}}}}]`))
	assert.Empty(t, h.Problems)
	variant, err := h.Select(nil)
	require.NoError(t, err)
	assert.Contains(t, string(variant.Commands["same"].Input), `"properties":{"z":{"const":"<your_name>"},"a":{}}`)
	assert.JSONEq(t, `{"type": "object", "required": ["b"]}`, string(variant.Commands["own"].Input))
}

func TestUncheckedPatternIsAWarning(t *testing.T) {
	h := parse(t, runnable(`"input": {"type": "object", "properties": {"a": {"pattern": "(?!x)"}}}`))
	require.Len(t, h.Problems, 1)
	assert.Contains(t, lines(h.Problems)[0], "input: properties.a.pattern is not checked")
}

func TestInputHasNoEffectInFormat1(t *testing.T) {
	h := parse(t, `{"author": "Acme", "name": "demo", "version": "1.0.0", "repo": "", "man": "Manfile", "desc": "Does it",
		"requirements": [], "supportedPlatforms": ["linux"], "cmd": "sh", "cmd1": "a.sh", "args": [], "input": {"type": 1}}`)
	assert.Nil(t, h.Input)
	assert.Contains(t, lines(h.Problems), "2: input: has no effect in format 1")
}
