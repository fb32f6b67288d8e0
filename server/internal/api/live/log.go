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

const defaultRecords = 200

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

func level(l slog.Level) (number int, name string) {
	switch {
	case l >= slog.LevelError:
		return levelError, "error"
	case l >= slog.LevelWarn:
		return levelWarning, "warning"
	}
	return levelInfo, "info"
}

func (a *api) describeRecord(r journal.Record) logRecord {
	number, name := level(r.Level)
	return logRecord{
		Time: state.Seconds(r.Time), Date: r.Time.UTC().Format("2006-01-02T15:04:05.000000-07:00"),
		Level: number, LevelName: name, Text: r.Text, Host: a.host, Product: "gce", Module: "service", Thread: "main",
	}
}

func (a *api) logGet(_ context.Context, c call) (any, error) {
	p := struct {
		Level   int     `json:"l"`
		Count   int     `json:"n"`
		Seconds float64 `json:"t"`
		Text    string  `json:"x"`
	}{Count: defaultRecords}
	if err := jsonrpc.Decode(c.params, &p); err != nil {
		return nil, err
	}
	if p.Count < 0 || p.Seconds < 0 {
		return nil, invalid("n, t: cannot be negative")
	}
	records := []logRecord{}
	for _, r := range a.Journal.Records() {
		recent := p.Seconds == 0 || time.Since(r.Time).Seconds() <= p.Seconds
		if number, _ := level(r.Level); number >= p.Level && recent && strings.Contains(r.Text, p.Text) {
			records = append(records, a.describeRecord(r))
		}
	}
	return records[max(0, len(records)-p.Count):], nil
}

func (a *api) pushLog(r journal.Record) {
	number, _ := level(r.Level)
	a.hub.publish(
		func(c *client) bool { return c.logLevel != nil && number >= *c.logLevel },
		func() []byte { return event("log", []logRecord{a.describeRecord(r)}) },
	)
}
