package runner

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWaitingStillGivesTheWaitReason(t *testing.T) {
	t.Parallel()
	op := &Operation{port: 4321}
	assert.Equal(t, "nothing was posted to http://localhost:4321/epkg/response", op.Waiting())
}
