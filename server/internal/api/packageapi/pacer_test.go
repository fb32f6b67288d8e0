package packageapi

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestTheLatestFrameOfARushArrives(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sent := make(chan any, 10)
		p := pacer{send: func(frame any) { sent <- frame }}
		for _, frame := range []string{"first", "dropped", "latest"} {
			p.offer(frame)
		}
		assert.Equal(t, "first", <-sent)
		assert.Empty(t, sent)
		assert.Equal(t, "latest", <-sent)

		p.offer("last")
		p.flush()
		assert.Len(t, sent, 1)
		time.Sleep(2 * pacerInterval)
		assert.Len(t, sent, 1, "it is not sent again")
	})
}
