package jobs

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func add(t *testing.T, table *Table[int], id string, value int) *Job[int] {
	t.Helper()
	job, isNew, err := table.Add(id, value)
	require.NoError(t, err)
	require.True(t, isNew)
	return job
}

func TestAnIDNamesOneRequest(t *testing.T) {
	t.Parallel()
	table := New(Options[int]{MaxActive: 1, MaxKept: 1, Same: func(a, b int) bool { return a == b }})
	first := add(t, table, "a", 1)

	again, isNew, err := table.Add("A", 1)
	require.NoError(t, err, "a repeat takes no place")
	assert.False(t, isNew)
	assert.Same(t, first, again)

	table.Finish(first)
	_, _, err = table.Add("a", 2)
	assert.ErrorIs(t, err, ErrIDInUse)
}

func TestOnlyActiveJobsCount(t *testing.T) {
	t.Parallel()
	table := New(Options[int]{MaxActive: 1, MaxKept: 10})
	first := add(t, table, "a", 0)
	_, _, err := table.Add("b", 0)
	require.ErrorIs(t, err, ErrBusy)

	table.Discard(first)
	table.Finish(add(t, table, "a", 0))
	last := add(t, table, "b", 0)
	assert.Equal(t, []*Job[int]{last}, table.Active())
}

func TestResultsAreBounded(t *testing.T) {
	t.Parallel()
	table := New(Options[int]{MaxActive: 1, MaxKept: 2, MaxWeight: 10, Weigh: func(weight int) int { return weight }})
	for _, id := range []string{"a", "b", "c"} {
		table.Finish(add(t, table, id, 1))
	}
	assert.Nil(t, table.Find("a"))
	assert.NotNil(t, table.Find("b"))

	table.Finish(add(t, table, "heavy", 11))
	assert.Nil(t, table.Find("c"))
	assert.NotNil(t, table.Find("heavy"), "the latest is kept whatever it weighs")
}

func TestWaitEndsAfterTheAnnouncement(t *testing.T) {
	t.Parallel()
	var announced int
	table := New(Options[int]{MaxActive: 1, OnFinish: func(value int) { announced = value }})
	job := add(t, table, "a", 7)

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	job.Wait(cancelled)
	assert.Zero(t, job.Ended())

	go table.Finish(job)
	job.Wait(t.Context())
	assert.Equal(t, 7, announced)
	assert.NotZero(t, job.Ended())
	assert.Nil(t, table.Find("a"), "this table keeps nothing")
}
