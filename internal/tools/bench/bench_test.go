package main

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMedian(t *testing.T) {
	assert.EqualValues(t, 4, median([]time.Duration{900, 2, 4}))
	assert.EqualValues(t, 5, median([]time.Duration{900, 2, 6, 4}))
}

func TestTimeInterleavedRunsEachCandidateOnceARound(t *testing.T) {
	var order []string
	named := func(name string) *candidate {
		return &candidate{run: func(context.Context) error {
			order = append(order, name)
			return nil
		}}
	}
	require.NoError(t, timeInterleaved(t.Context(), 2, 4, named("a"), named("b")))
	require.Len(t, order, 12)
	for i := 0; i < len(order); i += 2 {
		assert.ElementsMatch(t, []string{"a", "b"}, order[i:i+2])
	}
}

func TestTimeInterleavedTimesNoFailure(t *testing.T) {
	broken := errors.New("broken")
	err := timeInterleaved(t.Context(), 0, 3, &candidate{run: func(context.Context) error { return broken }})
	assert.ErrorIs(t, err, broken)
}

func TestTable(t *testing.T) {
	assert.Equal(t, `| Figure | Measured | Target | Result |
|---|--:|---|---|
| time | 1.50 ms |  |  |
| at the limit | 0.40 | at most 0.40 | met |
| noise | NaN | at most 0.40 | **missed** |
| rate | 500/s | at least 500/s | met |
| slow | 0.60 | at least 0.70 | **missed** |
| memory | 40.0 MB | under 40.0 MB | **missed** |
`, table([]figure{
		milliseconds("time", 1500*time.Microsecond),
		ratio("at the limit", 2, 5).atMost(0.4),
		ratio("noise", -1, 5).atMost(0.4),
		perSecond("rate", 1000, 2*time.Second).atLeast(500),
		ratio("slow", 3, 5).atLeast(0.7),
		megabytes("memory", 40e6).under(40),
	}))
}
