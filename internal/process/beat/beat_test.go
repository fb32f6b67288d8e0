package beat

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestLongPausesEndOnABeat(t *testing.T) {
	t.Parallel()
	onBeat := time.Unix(1000, 0)
	between := onBeat.Add(Period / 5)

	assert.Equal(t, Period, alignAt(onBeat, Period))
	assert.Equal(t, Period*4/5, alignAt(between, Period))
	assert.Equal(t, 10*time.Second-Period/5, alignAt(between, 10*time.Second))
	assert.Equal(t, Period-1, alignAt(between, Period-1))
}
