package lockapi

import "context"

// headingSource is the source under which units are annotated.
const headingSource = "lock-api"

// showLocks tells live clients of a change to the locks before its reply.
func (a *api) showLocks() {
	_ = a.State.RefreshLocks(context.WithoutCancel(a.Life)) // the service's watch logs a failure
}

// showHeading tells live clients the version that a package is heading for,
// or "" for none, until arrived is called.
func (a *api) showHeading(name, version string) (arrived func()) {
	a.State.Annotate(name, headingSource, map[string]any{"nvalue": version})
	return func() {
		// The outcome comes first, or the unit would seem to turn back.
		_ = a.State.Refresh(context.WithoutCancel(a.Life)) // the service's watch logs a failure
		a.State.Annotate(name, headingSource, nil)
	}
}
