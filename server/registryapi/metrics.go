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

// routeMetrics counts the requests of one route. Its labels are the route's pattern
// and the status, so no client can add to the number of series.
//
// No metrics library is used, because they do work at start-up,
// which every `gce pkg run` would pay for.
type routeMetrics struct {
	route     string
	statuses  [1000]atomic.Uint64 // net/http allows no higher status
	latencies [len(latencyBounds) + 1]atomic.Uint64
	totalTime atomic.Int64 // a time.Duration
}

func (m *routeMetrics) add(status int, elapsed time.Duration) {
	bucket, _ := slices.BinarySearch(latencyBounds[:], elapsed.Seconds())
	m.statuses[status].Add(1)
	m.latencies[bucket].Add(1)
	m.totalTime.Add(int64(elapsed))
}

func (m *routeMetrics) writeStatuses(w io.Writer, name string) {
	for status := range m.statuses {
		if n := m.statuses[status].Load(); n > 0 {
			fmt.Fprintf(w, "%s{route=%q,status=\"%d\"} %d\n", name, m.route, status, n)
		}
	}
}

func (m *routeMetrics) writeLatencies(w io.Writer, name string) {
	var total uint64
	for i := range m.latencies {
		total += m.latencies[i].Load()
		bound := "+Inf"
		if i < len(latencyBounds) {
			bound = fmt.Sprint(latencyBounds[i])
		}
		fmt.Fprintf(w, "%s_bucket{route=%q,le=%q} %d\n", name, m.route, bound, total)
	}
	fmt.Fprintf(w, "%s_sum{route=%q} %g\n", name, m.route, time.Duration(m.totalTime.Load()).Seconds())
	fmt.Fprintf(w, "%s_count{route=%q} %d\n", name, m.route, total)
}

// metrics writes Prometheus's text format. It answers while the database is down, when it is wanted most.
func (a *api) metrics(w *response, r *http.Request) error {
	w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	writeHeader := func(name, kind, help string) {
		fmt.Fprintf(w, "# HELP %s %s\n", name, help)
		fmt.Fprintf(w, "# TYPE %s %s\n", name, kind)
	}
	writeMetric := func(name, kind, help string, value any) {
		writeHeader(name, kind, help)
		fmt.Fprintln(w, name, value)
	}

	up := 0
	if count, err := a.countPackages(r.Context()); err == nil {
		up = 1
		writeMetric("gce_registry_packages", "gauge", "Packages in the registry.", count)
	}
	writeMetric("gce_registry_database_up", "gauge", "Whether the database answers.", up)
	writable := 0
	if up == 1 && a.probe(r.Context(), a.store.CheckWrites) == nil {
		writable = 1
	}
	writeMetric("gce_registry_database_writable", "gauge", "Whether the database takes writes.", writable)

	const (
		requests  = "gce_registry_requests_total"
		durations = "gce_registry_request_duration_seconds"
	)
	writeHeader(requests, "counter", "Requests answered.")
	for _, m := range a.routeMetrics {
		m.writeStatuses(w, requests)
	}
	writeHeader(durations, "histogram", "Time taken to answer.")
	for _, m := range a.routeMetrics {
		m.writeLatencies(w, durations)
	}

	writeMetric("gce_registry_cache_hits_total", "counter", "Reads answered from memory.", a.cache.hits.Load())
	writeMetric("gce_registry_cache_misses_total", "counter", "Reads answered from the database.", a.cache.misses.Load())
	writeMetric("gce_registry_cache_bytes", "gauge", "Size of the replies in memory.", a.cache.bytes())

	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	writeMetric("go_memstats_heap_inuse_bytes", "gauge", "Heap in use.", memory.HeapInuse)
	writeMetric("go_goroutines", "gauge", "Goroutines that exist.", runtime.NumGoroutine())
	return nil
}

func (a *api) countPackages(ctx context.Context) (int, error) {
	var count int
	err := a.probe(ctx, func(ctx context.Context) (err error) {
		count, err = a.store.Count(ctx)
		return err
	})
	return count, err
}

// probe runs a check of the database, in its turn and with a short timeout.
func (a *api) probe(ctx context.Context, check func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	return a.probes.Do(ctx, func() error { return check(ctx) })
}

// health fails while reads or writes do. A load balancer asks with "?only=reads", so that a full disk stops no install.
func (a *api) health(w *response, r *http.Request) error {
	if err := a.probe(r.Context(), a.store.Ping); err != nil {
		return fault.Errorf("health check: %w", err).Kind(global.ErrUnavailable)
	}
	w.Header().Set("Cache-Control", "no-store")
	onlyReads := r.URL.Query().Get("only") == "reads"
	if !onlyReads && a.probe(r.Context(), a.store.CheckWrites) != nil {
		web.WriteError(w, http.StatusServiceUnavailable, "unavailable",
			fault.Errorf("the registry can be read, but its database does not accept writes").
				WithHint("check that its disk has free space; the log has the cause"))
		return nil //nolint:nilerr // the reply is written, and the probe has logged its error
	}
	return web.WriteJSON(w, http.StatusOK, map[string]string{"status": "ok"})
}
