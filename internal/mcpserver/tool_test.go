package mcpserver

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gce-pkg/gce/runner"
)

func TestToolNamesAreAcceptedAndDistinct(t *testing.T) {
	t.Parallel()
	assert.Equal(t, "word-find", toolName("word-find", "word-find"))
	assert.Equal(t, "kubectx__kubens", toolName("kubectx", "kubens"))

	long := strings.Repeat("x", 60)
	imitation := toolName("a.b", "a.b")
	seen := map[string]bool{}
	for _, pair := range [][2]string{
		{"a.b", "a.b"}, {"a-b", "a-b"}, {imitation, imitation}, {"a", "b"}, {"a__b", "a__b"},
		{"a_", "b"}, {"a", "_b"}, {"a", "b__c"}, {"a__b", "c"}, {long, "a"}, {long, "b"},
	} {
		name := toolName(pair[0], pair[1])
		assert.Regexp(t, `^[A-Za-z0-9_-]{1,48}$`, name)
		assert.NotContains(t, seen, name)
		seen[name] = true
	}
}

func TestProgressAlwaysRises(t *testing.T) {
	t.Parallel()
	var meter progressMeter
	last := -1.0
	for _, done := range []*float64{nil, nil, new(0.0), new(3.0), new(3.0), new(1.0), nil, new(1e18), new(1e18)} {
		notification := meter.advance(runner.Progress{Done: done, Total: new(3.0)})
		assert.Greater(t, notification.Progress, last)
		assert.True(t, notification.Total == 0 || notification.Total >= notification.Progress)
		last = notification.Progress
	}
}
