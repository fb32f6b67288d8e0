package headerfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/text/suggest"
	"github.com/gce-pkg/gce/internal/text/units"
)

// ErrUnsupported is the kind of error for a package that cannot run on this machine.
var ErrUnsupported = errors.New("not supported on this machine")

var platforms = []string{"android", "darwin", "linux", "win32"}

// Platform returns this machine's platform, as supportedPlatforms names it.
func Platform() string { return launch.Platform() }

// CheckPlatform returns an error unless the package supports this machine's platform.
func (h *Headerfile) CheckPlatform() error {
	if slices.Contains(h.SupportedPlatforms, Platform()) {
		return nil
	}
	supported := units.List(h.SupportedPlatforms, "and")
	return fault.Errorf("%s %s runs on %s, and this is %s", h.Name, h.Version, supported, Platform()).
		Kind(ErrUnsupported).WithHint("if it does work here, its author can add %q to supportedPlatforms", Platform())
}

func isPlatform(name string) bool { return slices.Contains(platforms, name) }

func platformHint(value any) string {
	typed := strings.ToLower(strings.TrimSpace(fmt.Sprint(value)))
	meant := suggest.Nearest(typed, platforms)
	switch {
	case strings.HasPrefix(typed, "mac"), typed == "osx":
		meant = "darwin"
	case strings.HasPrefix(typed, "win"):
		meant = "win32"
	}
	all := "the platforms are " + units.List(platforms, "and")
	if meant == "" {
		return all
	}
	return fmt.Sprintf("use %q (%s)", meant, all)
}
