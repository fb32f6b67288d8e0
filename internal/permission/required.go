package permission

import (
	"os"

	"github.com/gce-pkg/gce/internal/fault"
)

// AlwaysRequired reports whether GCE_SANDBOX refuses what would be confined, on a system that cannot enforce that.
func AlwaysRequired() (bool, error) {
	switch value := os.Getenv("GCE_SANDBOX"); value {
	case "":
		return false, nil
	case "require":
		return true, nil
	default:
		return false, fault.Errorf("GCE_SANDBOX is %.40q, which gce does not know", value).
			WithHint(`set it to "require", or unset it`)
	}
}
