package runner

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestInputIsCheckedBeforeAnythingStarts(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.add("strict", map[string]any{"format": 2, "input": map[string]any{"type": "object", "required": []string{"text"}}})
	r.add("lenient", map[string]any{"format": 2, "args": []string{"stdin"}, "input": map[string]any{"type": "object"}})
	good := json.RawMessage(`{"text": 1.0}`)

	for want, request := range map[string]Request{
		"text":                       {Package: "strict"},
		"is not JSON":                {Package: "puppet", Input: json.RawMessage(`{`)},
		"both stdin and input":       {Package: "strict", Input: good, StdinReader: strings.NewReader("")},
		"both Stdin and StdinReader": {Package: "puppet", Stdin: os.Stdin, StdinReader: strings.NewReader("")},
	} {
		_, err := r.Start(t.Context(), request)
		require.ErrorIs(t, err, ErrBadInput, want)
		require.ErrorContains(t, err, want)
	}
	assert.NoDirExists(t, r.home.Data("strict"))

	for want, request := range map[string]Request{
		string(good): {Package: "strict", Args: []string{"stdin"}, Input: good},
		"unchecked":  {Package: "strict", Args: []string{"stdin"}, StdinReader: strings.NewReader("unchecked")},
		"{}":         {Package: "lenient"},
	} {
		op, err := r.Start(t.Context(), request)
		require.NoError(t, err)
		assert.Equal(t, want, r.answer(op))
	}
}
