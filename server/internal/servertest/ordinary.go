package servertest

import (
	"os"
	"path/filepath"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// AddOrdinary adds a package of the mode "command" that has no manual. Each of its commands
// prints its own name, and then performs the puppet's steps in its arguments.
func (s *Service) AddOrdinary(name string, commands ...string) {
	s.t.Helper()
	specs := map[string]any{}
	for _, command := range commands {
		// The puppet skips a port and an OID, which an ordinary program is not given.
		specs[command] = map[string]any{"args": []string{"0", "none", "out=" + command}, "desc": "Says " + command}
	}
	overrides := map[string]any{"format": 2, "mode": "command", "commands": specs, "man": nil}
	dir := gcetest.Package(s.t, filepath.Join(s.t.TempDir(), name), name, overrides)
	require.NoError(s.t, os.Remove(filepath.Join(dir, "Manfile")))
	s.AddFolder(dir)
}
