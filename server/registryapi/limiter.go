package registryapi

import (
	"math"
	"net/http"
	"net/netip"
	"strconv"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/global"
)

// maxCallers is how many callers a limiter's generation holds.
const maxCallers = 25_000

// limiter gives each caller a token bucket that holds a minute's requests, and refills evenly.
//
// Callers are kept in two generations, and the older is forgotten when the newer
// is full. That bounds the memory, and resets only a caller who made no request
// while maxCallers others did.
type limiter struct {
	perMinute int    // 0 for no limit
	what      string // for messages

	mu           sync.Mutex
	newer, older map[string]*rate.Limiter
}

func newLimiter(perMinute int, what string) *limiter {
	return &limiter{perMinute: perMinute, what: what, newer: map[string]*rate.Limiter{}}
}

// allow charges a request to caller, or else sets Retry-After and returns the refusal.
func (l *limiter) allow(w http.ResponseWriter, caller string) error {
	wait := l.take(caller, time.Now())
	if wait == 0 {
		return nil
	}
	w.Header().Set("Retry-After", strconv.Itoa(wait))
	return fault.Errorf("%s is over the limit on %s, %d a minute", caller, l.what, l.perMinute).
		Kind(global.ErrRateLimited).WithHint("try again in %s", units.Count(wait, "second"))
}

// take takes a token and returns 0, or returns the seconds until caller has one again.
func (l *limiter) take(caller string, now time.Time) int {
	if l.perMinute <= 0 {
		return 0
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	bucket := l.bucket(caller)
	if bucket.AllowN(now, 1) {
		return 0
	}
	missing := 1 - bucket.TokensAt(now)
	seconds := missing / float64(bucket.Limit())
	return max(1, int(math.Ceil(seconds)))
}

func (l *limiter) bucket(caller string) *rate.Limiter {
	if bucket, ok := l.newer[caller]; ok {
		return bucket
	}
	bucket, ok := l.older[caller]
	if !ok {
		bucket = rate.NewLimiter(rate.Limit(l.perMinute)/60, l.perMinute)
	}
	if len(l.newer) == maxCallers {
		l.older = l.newer
		l.newer = map[string]*rate.Limiter{}
	}
	l.newer[caller] = bucket
	return bucket
}

// clientKey names the caller at an address. With IPv6, one subscriber has a whole /64 to choose from.
func clientKey(address netip.Addr) string {
	if address.Is6() {
		return netip.PrefixFrom(address, 64).Masked().String()
	}
	return address.String()
}
