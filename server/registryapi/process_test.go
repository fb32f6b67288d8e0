package registryapi

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// serve starts the real binary on a database.
func serve(t *testing.T, db, token string, flags ...string) (*gcetest.Server, visitor) {
	args := append([]string{"registry", "serve", "--addr", "127.0.0.1:0"}, flags...)
	server := gcetest.Serve(t, []string{"GCE_DB=" + db}, args...)
	return server, visitor{t, server.URL, token}
}

// newDatabase returns a SQLite file that no process has open, and a token for it.
func newDatabase(t *testing.T) (db, token string) {
	db = filepath.Join(t.TempDir(), "registry.db")
	store := openStore(t, db)
	defer store.Close()
	return db, addToken(t, store, "acme")
}

func TestAnAcknowledgedPublishSurvivesAKill(t *testing.T) {
	t.Parallel()
	db, token := newDatabase(t)
	server, v := serve(t, db, token, "--publish-rate", "0")
	var acknowledged sync.Map
	var started, count atomic.Int64
	together(4, func(int) answer {
		for {
			name := fmt.Sprint("tool-", started.Add(1))
			if a := v.publish(name, "1.0.0"); a.status != http.StatusCreated {
				return a
			}
			acknowledged.Store(name, true)
			if count.Add(1) == 30 {
				server.Kill() // while the others are in mid-publish
			}
		}
	})
	require.GreaterOrEqual(t, count.Load(), int64(30))

	_, v = serve(t, db, token)
	for name := range acknowledged.Range {
		assert.Equal(t, "1.0.0", v.read(name.(string)).Latest)
	}
	expect(t, v.publish("after", "1.0.0"), http.StatusCreated)
}

func TestShutdownFinishesAPublish(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no SIGTERM")
	}
	db, token := newDatabase(t)
	server, _ := serve(t, db, token)
	address, body := strings.TrimPrefix(server.URL, "http://"), releaseBody("words", "1.0.0")
	conn, err := net.Dial("tcp", address)
	require.NoError(t, err)
	defer conn.Close()
	replies := bufio.NewReader(conn)
	nextStatus := func() int {
		response, err := http.ReadResponse(replies, nil)
		require.NoError(t, err)
		defer response.Body.Close()
		return response.StatusCode
	}
	fmt.Fprintf(conn, "PUT /v1/packages/words/1.0.0 HTTP/1.1\r\nHost: %s\r\nAuthorization: Bearer %s\r\n"+
		"Expect: 100-continue\r\nContent-Length: %d\r\n\r\n", address, token, len(body))
	require.Equal(t, http.StatusContinue, nextStatus())

	exit := make(chan int, 1)
	go func() { exit <- server.Stop() }()
	require.Eventually(t, func() bool {
		probe, err := net.Dial("tcp", address)
		return err != nil || probe.Close() != nil
	}, patience, tick, "the server stops listening")
	_, err = io.WriteString(conn, body)
	require.NoError(t, err)
	assert.Equal(t, http.StatusCreated, nextStatus())
	assert.Zero(t, <-exit)
}

func TestLog(t *testing.T) {
	t.Parallel()
	for flag, reads := range map[string]int{"--access-log=false": 0, "--access-log": 1} {
		db, token := newDatabase(t)
		server, v := serve(t, db, token, flag, "--trusted-proxy", "127.0.0.1")
		v.do(http.MethodPut, "/v1/packages/words/1.0.0?token="+token, releaseBody("words", "1.0.0"), "X-Forwarded-For", "192.0.2.1")
		v.with("hunter2").publish("words%1b%0a", "1.0.0")
		v.get("/v1/packages/words")
		server.Stop()

		log := server.Stderr()
		for line := range strings.Lines(log) {
			assert.True(t, json.Valid([]byte(line)), line)
		}
		assert.Regexp(t, `"path":"/v1/packages/words/1.0.0","status":201,.*"client":"192.0.2.1","account":"acme"`, log)
		assert.Regexp(t, `words%1b%0a/1.0.0","status":401,.*"error":"the token is unknown`, log)
		assert.Equal(t, reads, strings.Count(log, `"GET"`))
		assert.NotContains(t, log, token)
		assert.NotContains(t, log, "hunter2")
	}
}

func TestLimitFlags(t *testing.T) {
	t.Parallel()
	db, token := newDatabase(t)
	_, v := serve(t, db, token, "--publish-rate", "1", "--read-rate", "1", "--max-body", "10")
	expect(t, v.publish("words", "1.0.0"), http.StatusRequestEntityTooLarge)
	expect(t, v.publish("words", "1.0.0"), http.StatusTooManyRequests)
	expect(t, v.get("/v1/packages"), http.StatusOK)
	expect(t, v.get("/v1/packages"), http.StatusTooManyRequests)
}

func TestTwoServersOnOnePostgres(t *testing.T) {
	t.Parallel()
	postgres := gcetest.Postgres(t)
	db := postgres.NewDatabase(t)
	store := openStore(t, db)
	first, one := serve(t, db, addToken(t, store, "acme"))
	_, other := serve(t, db, addToken(t, store, "rival"))
	both := []visitor{one, other}
	shows := func(v visitor, path, text string) {
		t.Helper()
		require.Eventually(t, func() bool { return strings.Contains(v.get(path).body, text) }, patience, tick, "%s in %s", text, path)
	}

	for round := range 10 {
		statuses := together(2, func(i int) answer { return both[i].publish(fmt.Sprint("prize-", round), fmt.Sprint(i+1)) })
		assert.Equal(t, map[int]int{http.StatusCreated: 1, http.StatusForbidden: 1}, statuses, "a race for a name has one winner")
	}

	// Each change meets a reply that the other server has cached.
	const words = "/v1/packages/words"
	expect(t, one.publish("words", "1.0.0"), http.StatusCreated)
	shows(other, words, `"latest":"1.0.0"`)
	expect(t, one.publish("words", "2.0.0"), http.StatusCreated)
	shows(other, words, `"latest":"2.0.0"`)
	expect(t, one.do(http.MethodPut, words+"/2.0.0/yank", ""), http.StatusOK)
	shows(other, words, `"yanked":true`)
	expect(t, other.get(words, "If-None-Match", one.get(words).header.Get("ETag")), http.StatusNotModified)

	postgres.Stop(t)
	for _, v := range both {
		shows(v, words, "/error/unavailable")
		for _, a := range []answer{v.get(words), v.get("/healthz"), v.publish("lines", "1.0.0")} {
			refused(t, a, http.StatusServiceUnavailable, "unavailable", "database")
			assert.NotEmpty(t, a.header.Get("Retry-After"))
			assert.NotContains(t, a.body, "127.0.0.1")
		}
		assert.Contains(t, v.get("/metrics").body, "gce_registry_database_up 0\n")
	}
	assert.Regexp(t, `"level":"ERROR".*PostgreSQL at`, first.Stderr())

	postgres.Start(t)
	for i, v := range both {
		expect(t, v.get("/healthz"), http.StatusOK)
		expect(t, v.publish(fmt.Sprint("after-", i), "1.0.0"), http.StatusCreated)
		assert.Len(t, v.read("words").Versions, 2)
	}
}
