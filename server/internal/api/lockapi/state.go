package lockapi

import "context"

// showLocks tells live clients of a change to the locks before its reply.
func (a *api) showLocks() {
	_ = a.State.RefreshLocks(context.WithoutCancel(a.Life)) // the service's next poll logs a failure
}
