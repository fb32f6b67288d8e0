package registryapi

import "github.com/gce-pkg/gce/internal/text/units"

// DefaultMaxBody is a limit for Options.MaxBody that suits a release without its manual.
//
// Deprecated: Use DefaultBodyLimit, which leaves room for the manual.
const DefaultMaxBody = 512 * units.KiB
