package live

import (
	"context"
	"log/slog"
	"strings"
	"time"

	"github.com/gce-pkg/gce/server/internal/journal"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
	"github.com/gce-pkg/gce/server/internal/state"
)

// The levels that gce's records have.
const (
	levelInfo    = 20
	levelWarning = 30
	levelError   = 40
)

const defaultLogCount = 200

type logRecord struct {
	Time      float64 `json:"t"`
	Date      string  `json:"dt"`
	Level     int     `json:"l"`
	LevelName string  `json:"lvl"`
	Text      string  `json:"msg"`
	Host      string  `json:"h"`
	Product   string  `json:"p"`
	Module    string  `json:"mod"`
	Thread    string  `json:"th"`
}

func protocolLevel(l slog.Level) (number int, name string) {
	switch {
	case l >= slog.LevelError:
		return levelError, "error"
	case l >= slog.LevelWarn:
		return levelWarning, "warning"
	default:
		return levelInfo, "info"
	}
}

func (a *api) newLogRecord(r journal.Record) logRecord {
	number, name := protocolLevel(r.Level)
	return logRecord{
		Time:      state.Seconds(r.Time),
		Date:      r.Time.UTC().Format("2006-01-02T15:04:05.000000-07:00"),
		Level:     number,
		LevelName: name,
		Text:      r.Text,
		Host:      a.host,
		Product:   "gce",
		Module:    "service",
		Thread:    "main",
	}
}

type logParams struct {
	Level   int     `json:"l"`
	Count   *int    `json:"n"`
	Seconds float64 `json:"t"`
	Text    string  `json:"x"`
}

func (p logParams) matches(r journal.Record) bool {
	level, _ := protocolLevel(r.Level)
	isRecent := p.Seconds == 0 || time.Since(r.Time).Seconds() <= p.Seconds
	return level >= p.Level && isRecent && strings.Contains(r.Text, p.Text)
}

func (a *api) logGet(_ context.Context, _ credential, p logParams) (any, error) {
	count := defaultLogCount
	if p.Count != nil {
		count = *p.Count
	}
	if count < 0 || p.Seconds < 0 {
		return nil, jsonrpc.Invalid("n, t: cannot be negative")
	}

	records := []logRecord{}
	for _, r := range a.Journal.Records() {
		if p.matches(r) {
			records = append(records, a.newLogRecord(r))
		}
	}
	first := max(0, len(records)-count)
	return records[first:], nil
}

func (a *api) pushLog(r journal.Record) {
	level, _ := protocolLevel(r.Level)
	a.hub.publish(
		func(c *client) bool { return c.logLevel != nil && level >= *c.logLevel },
		func() []byte { return event("log", []logRecord{a.newLogRecord(r)}) },
	)
}
