package headerfile

import (
	"cmp"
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

// RunnablePlatforms returns the supported platforms without those that no variant matches, where the package is refused.
func (h *Headerfile) RunnablePlatforms() []string {
	if len(h.Variants) == 0 {
		return h.SupportedPlatforms
	}
	return slices.DeleteFunc(slices.Clone(h.SupportedPlatforms), func(platform string) bool {
		machine := map[string]string{"platform": platform}
		return !slices.ContainsFunc(h.Variants, func(v Variant) bool { return !v.contradicts(machine) })
	})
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

// goArchitectures has Go's name for what release files and uname call an architecture.
var goArchitectures = map[string]string{
	"x86_64": "amd64", "x86-64": "amd64", "x64": "amd64", "aarch64": "arm64",
	"x86": "386", "i386": "386", "i686": "386", "armv6": "arm", "armv7": "arm", "armv7l": "arm", "armhf": "arm",
}

// warnOfMachineLabels reports labels that are meant to describe a machine, but not in the words that gce answers with.
func (d *document) warnOfMachineLabels(at path, labels map[string]string) {
	arch := labels["arch"]
	if meant := cmp.Or(goArchitectures[strings.ToLower(arch)], strings.ToLower(arch)); meant != arch {
		d.warn(at.child("arch"), fmt.Sprintf("%.80q matches no machine", arch), fmt.Sprintf("write %.80q", meant))
	}
	if system := labels["os"]; isPlatform(system) || system == "windows" {
		d.warn(at.child("os"), "gce does not set this label, and will ask the user", `name it "platform"`)
	}
}
