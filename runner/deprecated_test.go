package runner

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWaitingStillGivesTheWaitReason(t *testing.T) {
	t.Parallel()
	op := newRig(t).start("sleep")
	assert.Regexp(t, `^nothing was posted to http://localhost:\d+/epkg/response$`, op.Waiting())
}
