// Package epkg serves gce's own protocol: asking for a run, the package's
// callback, and looking at operations and processes.
package epkg

import (
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/operations"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/web"
)

const maxRequestSize = units.MiB

var errBroken = errors.New("the package is broken")

// Routes returns the routes below /epkg/.
func Routes(s *service.Service) []service.Route {
	a := api{s}
	return []service.Route{
		{Pattern: "POST " + runner.CallbackPath, Need: access.Open, Handle: service.Plain(s.Runner.Callback()), Early: true},
		{Pattern: "POST /epkg/request", Need: access.Run, Handle: a.request},
		{Pattern: "GET /epkg/operations/{oid}", Need: access.Look, Handle: a.operation},
		{Pattern: "DELETE /epkg/operations/{oid}", Need: access.Run, Handle: a.stop},
		{Pattern: "GET /epkg/operations/{oid}/log", Need: access.Look, Handle: a.log},
		{Pattern: "GET /epkg/home", Need: access.Look, Handle: a.home},
		{Pattern: "GET /epkg/processes", Need: access.Look, Handle: a.processes},
		{Pattern: "GET /epkg/packages/{name}/man", Need: access.Look, Handle: a.manual, Refusals: web.Refusals{
			{Kind: errBroken, Status: http.StatusConflict, Category: "broken-package"},
		}},
	}
}

type api struct{ *service.Service }

func (a api) request(w http.ResponseWriter, r *http.Request, caller *access.Caller) error {
	body := struct {
		Package string    `json:"package"`
		Args    []*string `json:"args"`
		OID     string    `json:"oid"`
		Cwd     string    `json:"cwd"`
		Timeout float64   `json:"timeout"`
		Wait    bool      `json:"wait"`
	}{Wait: true}
	if err := web.ReadStrictJSON(w, r, maxRequestSize, &body); err != nil {
		return err
	}
	args, err := arguments(body.Args)
	if err != nil {
		return err
	}
	// A client may send its headers, and hold the body back until after a lock or a revocation.
	if err := a.Supervisor.Allow(caller, access.Run); err != nil {
		return err
	}
	op, err := a.Operations.Start(r.Context(), operations.Request{
		Package: body.Package, Args: args, OID: body.OID, Dir: body.Cwd, Timeout: operations.Seconds(body.Timeout),
	})
	if err != nil {
		return err
	}
	if !body.Wait {
		w.Header().Set("Location", "/epkg/operations/"+op.Request.OID)
		return web.WriteJSON(w, http.StatusAccepted, op.Result())
	}
	// The server's own deadlines would cut a long wait short. A connection without them cannot fail here.
	deadline, control := time.Now().Add(op.Request.Timeout+time.Minute), http.NewResponseController(w)
	_, _ = control.SetWriteDeadline(deadline), control.SetReadDeadline(deadline)
	select {
	case <-op.Done():
		op.Wait(r.Context())
	case <-caller.Ended():
		return a.Supervisor.Allow(caller, access.Run)
	case <-r.Context().Done():
		return r.Context().Err()
	}
	return web.WriteJSON(w, http.StatusOK, op.Result())
}

// arguments refuses a null, which is what JavaScript makes of a value that is missing.
func arguments(given []*string) (args []string, err error) {
	for _, arg := range given {
		if arg == nil {
			return nil, fault.Errorf("args: an argument must be a string, not null").Kind(web.ErrBadRequest)
		}
		args = append(args, *arg)
	}
	return args, nil
}

func (a api) operation(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	result, err := a.Operations.Find(r.PathValue("oid"))
	if err != nil {
		return err
	}
	return web.WriteJSON(w, http.StatusOK, result)
}

func (a api) stop(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	result, err := a.Operations.Stop(r.PathValue("oid"))
	if err != nil {
		return err
	}
	return web.WriteJSON(w, http.StatusOK, result)
}

func (a api) processes(w http.ResponseWriter, _ *http.Request, caller *access.Caller) error {
	processes, err := a.Runner.Processes()
	if err != nil {
		return err
	}
	for i, p := range processes {
		if p.Waiting && !caller.Role.Includes(keys.Run) {
			processes[i].OID = "" // whoever knows it can answer in the package's place
		}
	}
	return web.WriteJSON(w, http.StatusOK, processes)
}

func (a api) log(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	log, err := a.Runner.OperationLog(r.PathValue("oid"))
	if err != nil {
		return err
	}
	plainText(w)
	safe := safetext.NewWriter(w)
	if n, err := log.WriteTo(safe); err != nil && n == 0 {
		return err
	}
	_ = safe.Flush() // the client has gone
	return nil
}

func (a api) manual(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	p, err := a.Inventory.Get(r.Context(), r.PathValue("name"))
	if err != nil {
		return err
	}
	h, err := p.Load()
	if err != nil {
		return fault.Errorf("%w", err).Kind(errBroken)
	}
	text, err := h.Manual(p.Dir)
	if err != nil {
		return fault.Errorf("%w", err).Kind(errBroken)
	}
	plainText(w)
	_, _ = io.WriteString(w, text) // the client has gone
	return nil
}

func plainText(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "sandbox")
}
