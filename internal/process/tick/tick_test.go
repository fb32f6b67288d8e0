package tick

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestLongPausesEndOnATick(t *testing.T) {
	t.Parallel()
	onTick := time.Unix(1000, 0)
	between := onTick.Add(Period / 5)

	assert.Equal(t, Period, alignAt(onTick, Period))
	assert.Equal(t, Period*4/5, alignAt(between, Period))
	assert.Equal(t, 10*time.Second-Period/5, alignAt(between, 10*time.Second))
	assert.Equal(t, Period-1, alignAt(between, Period-1))
}
