package codecheck

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// launcherModules are all that the launcher may link besides the standard library. Go initialises
// whatever is linked at every start, so check a new one with GODEBUG=inittrace=1 before it is listed.
var launcherModules = []string{
	"github.com/gce-pkg/gce",
	"github.com/mattn/go-shellwords",
	"github.com/mazznoer/csscolorparser",
	"golang.org/x/sync",
	"golang.org/x/sys",
	"golang.org/x/term",
	"golang.org/x/text",
}

// heavyPackages are those of the standard library that only gce itself has a use for.
var heavyPackages = []string{"database/sql", "html/template", "text/template", "testing"}

// The layers keep the launcher from the inventory, the runner and the Headerfile's schema.
// This keeps it from what the parts below it might come to import.
func TestTheLauncherLinksNothingHeavy(t *testing.T) {
	t.Parallel()
	readSource(t) // so that an edit makes the cached result stale
	list := exec.Command("go", "list", "-deps", "-f", "{{.ImportPath}} {{with .Module}}{{.Path}}{{end}}", "./cmd/gce-launch")
	list.Dir = moduleRoot
	list.Stderr = t.Output()
	output, err := list.Output()
	require.NoError(t, err)
	require.Contains(t, string(output), modulePrefix+"internal/foreground ")

	for line := range strings.Lines(string(output)) {
		pkg, module, _ := strings.Cut(strings.TrimSpace(line), " ")
		isStandard := module == ""
		if isStandard {
			assert.NotContains(t, heavyPackages, pkg, "the launcher links %s", pkg)
		} else {
			assert.True(t, slices.Contains(launcherModules, module), "the launcher links %s", pkg)
		}
	}
}
