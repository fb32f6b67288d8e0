package appapi

import (
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/runner/app"
	"github.com/gce-pkg/gce/server/internal/web"
)

// What one app may put in the service's log.
const (
	maxMessageSize    = 1500
	messagesPerSecond = 10
	messageBurst      = 100
)

// appLog takes apps' messages into the service's log. What is over a limit is
// cut or left out, never refused: the Python SDK would raise in the app's own code.
type appLog struct {
	logger *slog.Logger

	mu     sync.Mutex
	quotas map[string]*quota // by the name's key, so that a restart brings no new one
}

type quota struct {
	messages *rate.Limiter
	warning  rate.Sometimes
}

func newAppLog(logger *slog.Logger) *appLog {
	return &appLog{logger: logger, quotas: map[string]*quota{}}
}

func (l *appLog) call(w http.ResponseWriter, r *http.Request, from *app.Instance) (any, error) {
	var body struct {
		Level   *int   `json:"level"`
		Message string `json:"message"`
	}
	if err := web.ReadJSON(w, r, maxCallSize, &body); err != nil {
		return nil, err
	}
	levels := [...]slog.Level{slog.LevelDebug, slog.LevelInfo, slog.LevelWarn, slog.LevelError, slog.LevelError}
	if body.Level == nil || *body.Level < 0 || *body.Level >= len(levels) {
		return nil, fault.Errorf("level: must be from 0 (debug) to 4 (fatal)").Kind(web.ErrBadRequest)
	}
	level := levels[*body.Level]
	if !l.logger.Enabled(r.Context(), level) {
		return noData{}, nil
	}
	withinQuota := l.takeQuota(from.Name)
	if withinQuota {
		l.logger.Log(r.Context(), level, "an app says", "package", from.Name, "text", shorten(safetext.Line(body.Message)))
	}
	return noData{}, nil
}

// takeQuota counts one message, and reports whether the app may log it.
func (l *appLog) takeQuota(name string) bool {
	q := l.quota(headerfile.Key(name))
	if q.messages.Allow() {
		return true
	}
	q.warning.Do(func() {
		l.logger.Warn("leaving out messages of an app that logs too much",
			"package", name, "limit_per_second", messagesPerSecond)
	})
	return false
}

func (l *appLog) quota(key string) *quota {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.quotas[key] == nil {
		l.quotas[key] = &quota{
			messages: rate.NewLimiter(messagesPerSecond, messageBurst),
			warning:  rate.Sometimes{Interval: time.Minute},
		}
	}
	return l.quotas[key]
}

func shorten(text string) string {
	if len(text) <= maxMessageSize {
		return text
	}
	return strings.ToValidUTF8(text[:maxMessageSize], "") + "…"
}
