package foreground

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gce-pkg/gce/internal/operation"
)

func TestProgressLine(t *testing.T) {
	t.Parallel()
	for want, progress := range map[string]operation.Progress{
		"working":                                {},
		"reading":                                {Message: "reading"},
		"7 files":                                {Message: "files", Done: new(7.0), Total: new(0.0)},
		"[============            ] 0.5/1 going": {Message: "going", Done: new(0.5), Total: new(1.0)},
		"[========================] 9/2":         {Done: new(9.0), Total: new(2.0)},
		"[                        ] 0/2":         {Total: new(2.0)},
	} {
		assert.Equal(t, want, progressLine(progress))
	}
}
