package state

import "context"

const targetSource = "target-version"

// ShowTargetVersion shows live clients the version that a change will give a
// package, or "" if the change removes it. Call done when the change has ended.
func (t *Table) ShowTargetVersion(ctx context.Context, name, version string) (done func()) {
	t.Annotate(name, targetSource, fields{"nvalue": version})
	return func() {
		// The outcome is shown first, or the unit would seem to return to its old version.
		_ = t.Refresh(context.WithoutCancel(ctx)) // the service's next poll logs a failure
		t.Annotate(name, targetSource, nil)
	}
}
