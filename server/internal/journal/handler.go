package journal

import (
	"context"
	"log/slog"
	"strconv"
	"strings"
)

const maxTextSize = 2000

// Logger returns a logger that writes to next, and from the level Info up
// also to the journal, however quiet next is.
func (j *Journal) Logger(next *slog.Logger) *slog.Logger {
	return slog.New(slog.NewMultiHandler(handler{journal: j}, next.Handler()))
}

type handler struct {
	journal *Journal
	attrs   string // formatted already
	group   string // empty, or ending in "."
}

func (handler) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelInfo }

func (h handler) Handle(_ context.Context, r slog.Record) error {
	text := r.Message + h.attrs
	for attr := range r.Attrs {
		text += format(h.group, attr)
	}
	if len(text) > maxTextSize {
		text = strings.ToValidUTF8(text[:maxTextSize], "") + "…"
	}
	h.journal.add(Record{Time: r.Time, Level: r.Level, Text: text})
	return nil
}

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	h.attrs += format(h.group, attrs...)
	return h
}

func (h handler) WithGroup(name string) slog.Handler {
	h.group = subgroup(h.group, name)
	return h
}

func subgroup(group, name string) string {
	if name == "" {
		return group
	}
	return group + name + "."
}

// format writes each attribute as " key=value", and quotes a value that could pass for more than one.
func format(group string, attrs ...slog.Attr) string {
	var text strings.Builder
	for _, attr := range attrs {
		value := attr.Value.Resolve()
		if value.Kind() == slog.KindGroup {
			text.WriteString(format(subgroup(group, attr.Key), value.Group()...))
		} else if attr.Key != "" {
			text.WriteString(" " + group + attr.Key + "=" + quote(value.String()))
		}
	}
	return text.String()
}

func quote(value string) string {
	quoted := strconv.Quote(value)
	ambiguous := value == "" || strings.ContainsAny(quoted, ` =\`)
	if ambiguous {
		return quoted
	}
	return value
}
