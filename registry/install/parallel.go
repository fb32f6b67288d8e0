package install

import (
	"context"
	"sync"

	"golang.org/x/sync/errgroup"
)

// parallelism is how many fetches run at once. More would strain servers, and memory.
const parallelism = 6

// inParallel calls do for 0 to n-1, and starts no more calls after an error.
// Calls in progress continue: what they fetch is cached, and an interrupted
// fetch would be cached as a failure.
func inParallel(ctx context.Context, n int, do func(ctx context.Context, i int) error) error {
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(parallelism)
	for i := range n {
		if groupCtx.Err() != nil {
			break
		}
		group.Go(func() error { return do(ctx, i) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

// A memo computes the value of each key once. It is safe for concurrent use.
type memo[K comparable, V any] struct{ values sync.Map }

func (m *memo[K, V]) get(key K, compute func() (V, error)) (V, error) {
	once, _ := m.values.LoadOrStore(key, sync.OnceValues(compute))
	return once.(func() (V, error))()
}

// setIfAbsent gives a key a value, unless it has one or is being computed.
func (m *memo[K, V]) setIfAbsent(key K, value V) {
	m.values.LoadOrStore(key, func() (V, error) { return value, nil })
}
