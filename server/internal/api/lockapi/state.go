package lockapi

import "context"

// annotationSource is the source under which units are annotated.
const annotationSource = "lock-api"

// showLocks tells live clients of a change to the locks before its reply.
func (a *api) showLocks() {
	_ = a.State.RefreshLocks(context.WithoutCancel(a.Life)) // the service's watch logs a failure
}

// showNextVersion tells live clients the version that a package is about to have,
// or "" for none, until hide is called.
func (a *api) showNextVersion(name, version string) (hide func()) {
	a.State.Annotate(name, annotationSource, map[string]any{"nvalue": version})
	return func() {
		// The outcome comes first, or the unit would seem to turn back.
		_ = a.State.Refresh(context.WithoutCancel(a.Life)) // the service's watch logs a failure
		a.State.Annotate(name, annotationSource, nil)
	}
}
