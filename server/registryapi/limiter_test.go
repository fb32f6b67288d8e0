package registryapi

import (
	"net/http"
	"net/netip"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestPublishRateIsPerAccount(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{PublishRate: 1})
	expect(t, r.publish("words", "1.0.0"), http.StatusCreated)
	a := r.with(addToken(t, r.store, "acme")).publish("words", "2.0.0")
	refused(t, a, http.StatusTooManyRequests, "rate-limited", "acme is over the limit on publishes, 1 a minute")
	assert.Regexp(t, `^[1-6]?\d$`, a.header.Get("Retry-After"))

	expect(t, r.with(addToken(t, r.store, "rival")).publish("lines", "1.0.0"), http.StatusCreated)
	expect(t, r.do(http.MethodPut, "/v1/packages/words/1.0.0/yank", ""), http.StatusOK)
}

func TestReadRateIsPerClient(t *testing.T) {
	t.Parallel()
	from := func(r rig, client string) int { return r.get("/v1/packages", "X-Forwarded-For", client).status }

	direct := newRig(t, Options{ReadRate: 1})
	assert.Equal(t, http.StatusOK, from(direct, "192.0.2.1"))
	assert.Equal(t, http.StatusTooManyRequests, from(direct, "192.0.2.2"), "the header of a stranger counts for nothing")
	expect(t, direct.get("/packages"), http.StatusTooManyRequests)
	expect(t, direct.get("/healthz"), http.StatusOK)

	proxied := newRig(t, Options{ReadRate: 1, TrustedProxies: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}})
	assert.Equal(t, http.StatusOK, from(proxied, "192.0.2.1"))
	assert.Equal(t, http.StatusOK, from(proxied, "2001:db8::1"))
	assert.Equal(t, http.StatusTooManyRequests, from(proxied, "2001:db8::2"), "one /64 is one client")
}

func TestAllowanceRefills(t *testing.T) {
	t.Parallel()
	l, start := newLimiter(2, "reads"), time.Now()
	var waits []int
	for _, ms := range []int{0, 0, 0, 20_500, 31_500, 31_500} {
		waits = append(waits, l.take("acme", start.Add(time.Duration(ms)*time.Millisecond)))
	}
	assert.Equal(t, []int{0, 0, 30, 10, 0, 29}, waits)
}

func TestACrowdNeitherFillsTheLimiterNorFreesACaller(t *testing.T) {
	t.Parallel()
	l, now := newLimiter(1, "reads"), time.Now()
	l.take("greedy", now)
	for i := range 4 * maxCallers {
		l.take(strconv.Itoa(i), now)
		if i%1000 == 0 {
			assert.Positive(t, l.take("greedy", now))
		}
	}
	assert.LessOrEqual(t, len(l.newer)+len(l.older), 2*maxCallers)
}
