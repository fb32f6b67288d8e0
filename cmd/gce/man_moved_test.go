package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestManualKeepsReleasedTopics(t *testing.T) {
	const released = `apps architecture authors commands console containers frontends headerfile install key limits live
		lock-api operators package-api performance pkg processes protocol publishing registry security users`
	pages, err := manualPages(new(commandLine).commands())
	require.NoError(t, err)
	for topic := range strings.FieldsSeq(released) {
		_, found := findTopic(pages, topic)
		assert.True(t, found, "`gce man %s` leads nowhere; correct movedTopics", topic)
	}
}

func TestManualShowsWhereATopicHasMoved(t *testing.T) {
	pages := map[string]string{
		"apps":  "# Apps\n\n## States\n\nA.\n\n## Containers\n\nB.\n\n### Engines\n\nC.\n\n## Errors\n\nD.\n",
		"hosts": "# Hosts\n\nE.\n",
	}
	for topic, want := range map[string]string{
		"hosts":      "# Hosts\n\nE.\n",
		"frontends":  "The topic \"frontends\" is now part of `gce man hosts`.\n\n# Hosts\n\nE.\n",
		"containers": "The topic \"containers\" is now part of `gce man apps`.\n\n## Containers\n\nB.\n\n### Engines\n\nC.\n",
	} {
		text, found := findTopic(pages, topic)
		assert.True(t, found, topic)
		assert.Equal(t, want, text)
	}

	pages["clients"] = "# Clients\n"
	for _, topic := range []string{"unknown", "console", "live"} {
		_, found := findTopic(pages, topic)
		assert.False(t, found, "%s has no page, or no section", topic)
	}
}
