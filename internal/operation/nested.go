package operation

import (
	"github.com/gce-pkg/gce/internal/confine"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/nested"
)

// dataDir returns a package's data folder.
func (e *Engine) dataDir(pkg launch.Package) string {
	if caller := e.options.Caller; caller != nil {
		return caller.DataOf(pkg.Name)
	}
	return pkg.DataDir(e.home)
}

// callerLacksNetwork reports whether this process reaches no address but a callback of its caller's.
func (e *Engine) callerLacksNetwork() bool {
	return e.options.Caller != nil && !e.options.Caller.Network
}

// asCaller describes a confined run for a gce that it starts.
func (p *Prepared) asCaller(run confine.Run) nested.Caller {
	caller := nested.Caller{
		Name:         run.Name,
		DataDir:      run.DataDir,
		TempDir:      run.TempDir,
		Network:      run.Permissions.Network && !p.engine.callerLacksNetwork(),
		Dependencies: p.Package.Reachable,
	}
	if run.Callback != 0 {
		caller.Callback = nested.Callback{Port: run.Callback, OID: p.record.OID}
	}
	return caller
}
