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

// limiter gives each caller a minute's allowance, which refills evenly.
//
// Callers are kept in two generations, and the older is forgotten when the newer
// is full. That bounds the memory, and forgives only a caller who was silent
// while maxCallers others were heard.
type limiter struct {
	perMinute int    // 0 for no limit
	what      string // for messages

	mu           sync.Mutex
	newer, older map[string]*rate.Limiter
}

func newLimiter(perMinute int, what string) *limiter {
	return &limiter{perMinute: perMinute, what: what, newer: map[string]*rate.Limiter{}}
}

// admit charges a request to caller, or else sets Retry-After and returns the refusal.
func (l *limiter) admit(w http.ResponseWriter, caller string) error {
	wait := l.take(caller, time.Now())
	if wait == 0 {
		return nil
	}
	w.Header().Set("Retry-After", strconv.Itoa(wait))
	return fault.Errorf("%s is over the limit on %s, %d a minute", caller, l.what, l.perMinute).
		Kind(global.ErrRateLimited).WithHint("try again in %s", units.Count(wait, "second"))
}

// take returns 0, or the seconds until caller has an allowance again.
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
	return max(1, int(math.Ceil((1-bucket.TokensAt(now))/float64(bucket.Limit()))))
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
		l.newer, l.older = map[string]*rate.Limiter{}, l.newer
	}
	l.newer[caller] = bucket
	return bucket
}

// network names the caller at an address. With IPv6, one subscriber has a whole /64 to choose from.
func network(address netip.Addr) string {
	if address.Is6() {
		return netip.PrefixFrom(address, 64).Masked().String()
	}
	return address.String()
}
