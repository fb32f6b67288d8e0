package runner

import "github.com/gce-pkg/gce/internal/process/oprecord"

// Recover ends the processes of every Bound runner of this home that has died.
func (r *Runner) Recover() error { return oprecord.Recover(r.home) }
