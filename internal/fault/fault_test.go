package fault

import (
	"fmt"
	"io"
	"io/fs"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestKindAndCauseSurviveWrapping(t *testing.T) {
	err := fmt.Errorf("add: %w", Errorf("read: %w", io.EOF).Kind(fs.ErrInvalid))
	require.EqualError(t, err, "add: read: EOF")
	require.ErrorIs(t, err, io.EOF)
	require.ErrorIs(t, err, fs.ErrInvalid)
	require.NotErrorIs(t, err, fs.ErrExist)
}

func TestTheOutermostHintWins(t *testing.T) {
	inner := Errorf("inner").WithHint("try %d", 1)
	assert.Equal(t, "try 1", Hint(fmt.Errorf("a: %w", Errorf("b: %w", inner))))
	assert.Equal(t, "try 2", Hint(Errorf("b: %w", inner).WithHint("try 2")))
	assert.Empty(t, Hint(Errorf("none")))
	assert.Empty(t, Hint(nil))
}
