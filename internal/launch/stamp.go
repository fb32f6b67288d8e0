package launch

import (
	"fmt"
	"os"
	"runtime"

	"github.com/gce-pkg/gce/internal/files/home"
)

// Stamp returns the text that vouches for a home's launch records and links. It is removed before
// a change and written after them. It differs once anything else has written the database, once gce
// has been upgraded or moved, and on another kind of machine, which may choose other variants.
func Stamp(h home.Dir) (string, error) {
	database, err := identity(h.Database())
	if err != nil {
		return "", err
	}
	gce, err := identity(RememberedGce(h))
	if err != nil {
		gce = "none" // a program that embeds gce may have no gce beside it
	}
	const machine = runtime.GOOS + "/" + runtime.GOARCH
	return fmt.Sprintf("format %d\nmachine %s\ndatabase %s\ngce %s\n", format, machine, database, gce), nil
}

// IsStamped reports whether the launch records and links are those of the database as it is now.
func IsStamped(h home.Dir) bool {
	stored, err := os.ReadFile(h.LaunchStamp())
	if err != nil {
		return false
	}
	current, err := Stamp(h)
	return err == nil && current == string(stored)
}

// RememberedGce returns the path of the gce that last changed the home, or "". The file may be gone.
func RememberedGce(h home.Dir) string {
	path, err := os.ReadFile(h.GceLocation())
	if err != nil {
		return ""
	}
	return string(path)
}
