package rawpath

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestJSONKeepsEveryPath(t *testing.T) {
	type document struct {
		List List
		Map  Map[int]
	}
	want := document{
		List: List{"café", "caf\xe9/\"a\\"},
		Map:  Map[int]{"caf\xe9": 1, "caf\xe8": 2, "caf\ufffd": 3, `"caf\xe9"`: 4},
	}
	data, err := json.Marshal(want)
	require.NoError(t, err)
	assert.Contains(t, string(data), `["café",`, "other paths are stored as they are")

	var got document
	require.NoError(t, json.Unmarshal(data, &got))
	assert.Equal(t, want, got)
}
