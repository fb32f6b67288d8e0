package runner

import (
	"context"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/launch"
)

// Resolve returns the package that Start would run, with the warnings of its Headerfile. It is for
// gce's command line, which starts the package itself. The caller holds the inventory's shared lock.
// If a folder must be set up first, the error says so, and can do that once the lock is released.
func (r *Runner) Resolve(ctx context.Context, request Request) (launch.Package, headerfile.Problems, error) {
	return r.resolve(ctx, request)
}
