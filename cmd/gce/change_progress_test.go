package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gce-pkg/gce/registry/install"
)

func TestADownloadHasABarOnlyIfItsSizeIsKnown(t *testing.T) {
	t.Parallel()
	event := install.Event{Kind: install.DownloadAdvanced, Package: "tool", Bytes: 100, Total: 400}
	assert.Equal(t, "downloading [======                  ] 100 B of 400 B  tool", downloadLine(event))
	event.Total = -1
	assert.Equal(t, "downloading 100 B  tool", downloadLine(event))
}
