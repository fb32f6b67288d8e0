package registryapi

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/web"
)

// latencyBounds are the upper bounds of the histogram's buckets, in seconds.
var latencyBounds = [...]float64{.0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10}

// traffic counts the requests of one route. Its labels are the route's pattern
// and the status, so no client can add to the number of series.
//
// Metrics libraries work at start-up, which every `gce pkg run` would pay for.
type traffic struct {
	route     string
	statuses  [1000]atomic.Uint64 // net/http allows no higher status
	latencies [len(latencyBounds) + 1]atomic.Uint64
	spent     atomic.Int64 // a time.Duration
}

func (t *traffic) add(status int, took time.Duration) {
	bucket, _ := slices.BinarySearch(latencyBounds[:], took.Seconds())
	t.statuses[status].Add(1)
	t.latencies[bucket].Add(1)
	t.spent.Add(int64(took))
}

func (t *traffic) writeStatuses(w io.Writer, name string) {
	for status := range t.statuses {
		if n := t.statuses[status].Load(); n > 0 {
			fmt.Fprintf(w, "%s{route=%q,status=\"%d\"} %d\n", name, t.route, status, n)
		}
	}
}

func (t *traffic) writeLatencies(w io.Writer, name string) {
	var total uint64
	for i := range t.latencies {
		total += t.latencies[i].Load()
		bound := "+Inf"
		if i < len(latencyBounds) {
			bound = fmt.Sprint(latencyBounds[i])
		}
		fmt.Fprintf(w, "%s_bucket{route=%q,le=%q} %d\n", name, t.route, bound, total)
	}
	fmt.Fprintf(w, "%s_sum{route=%q} %g\n", name, t.route, time.Duration(t.spent.Load()).Seconds())
	fmt.Fprintf(w, "%s_count{route=%q} %d\n", name, t.route, total)
}

// metrics writes Prometheus's text format. It answers while the database is down, when it is wanted most.
func (a *api) metrics(x *exchange, r *http.Request) error {
	x.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
	x.Header().Set("Cache-Control", "no-store")
	family := func(name, kind, help string) { fmt.Fprintf(x, "# HELP %s %s\n# TYPE %[1]s %[3]s\n", name, help, kind) }
	single := func(name, kind, help string, value any) {
		family(name, kind, help)
		fmt.Fprintln(x, name, value)
	}

	up := 0
	if count, err := a.countPackages(r.Context()); err == nil {
		up = 1
		single("gce_registry_packages", "gauge", "Packages in the registry.", count)
	}
	single("gce_registry_database_up", "gauge", "Whether the database answers.", up)

	const requests, durations = "gce_registry_requests_total", "gce_registry_request_duration_seconds"
	family(requests, "counter", "Requests answered.")
	for _, t := range a.traffic {
		t.writeStatuses(x, requests)
	}
	family(durations, "histogram", "Time taken to answer.")
	for _, t := range a.traffic {
		t.writeLatencies(x, durations)
	}

	single("gce_registry_cache_hits_total", "counter", "Reads answered from memory.", a.cache.hits.Load())
	single("gce_registry_cache_misses_total", "counter", "Reads answered from the database.", a.cache.misses.Load())
	single("gce_registry_cache_bytes", "gauge", "Size of the replies in memory.", a.cache.bytes())

	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	single("go_memstats_heap_inuse_bytes", "gauge", "Heap in use.", memory.HeapInuse)
	single("go_goroutines", "gauge", "Goroutines that exist.", runtime.NumGoroutine())
	return nil
}

func (a *api) countPackages(ctx context.Context) (int, error) {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	return a.store.Count(ctx)
}

func (a *api) health(x *exchange, r *http.Request) error {
	ctx, cancel := context.WithTimeout(r.Context(), probeTimeout)
	defer cancel()
	if err := a.store.Ping(ctx); err != nil {
		return fault.Errorf("health check: %w", err).Kind(global.ErrUnavailable)
	}
	x.Header().Set("Cache-Control", "no-store")
	return web.WriteJSON(x, http.StatusOK, map[string]string{"status": "ok"})
}
