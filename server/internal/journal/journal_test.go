package journal

import (
	"log/slog"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheLatestRecordsAreKept(t *testing.T) {
	var j Journal
	var observed []Record
	j.Observe(func(r Record) { observed = append(observed, r) })
	logger := j.Logger(slog.New(slog.DiscardHandler))
	for i := range Size + 5 {
		logger.Info(strconv.Itoa(i))
	}
	require.Len(t, observed, Size+5)
	assert.Equal(t, observed[5:], j.Records())
}

func TestRecordsArePassedOnAtTheLoggersOwnLevel(t *testing.T) {
	var j Journal
	var out strings.Builder
	logger := j.Logger(slog.New(slog.NewTextHandler(&out, &slog.HandlerOptions{Level: slog.LevelWarn})))
	logger.Debug("detail")
	logger.Info("news")
	logger.With("a", 1).WithGroup("g").Warn("trouble", "b", "two words", slog.Group("h", "c", "\x1b[2J"))

	records := j.Records()
	require.Len(t, records, 2)
	assert.Equal(t, "news", records[0].Text)
	assert.Equal(t, `trouble a=1 g.b="two words" g.h.c="\x1b[2J"`, records[1].Text)
	assert.Contains(t, out.String(), "msg=trouble a=1")
	assert.NotContains(t, out.String(), "news")
}

func TestALongRecordIsCut(t *testing.T) {
	var j Journal
	j.Logger(slog.New(slog.DiscardHandler)).Info(strings.Repeat("€", maxTextSize))
	text := j.Records()[0].Text
	assert.LessOrEqual(t, len(text), maxTextSize+len("…"))
	assert.True(t, utf8.ValidString(text))
}
