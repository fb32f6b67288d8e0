// Package epkg serves gce's own protocol: listing and changing packages, asking for
// a run, the package's callback, and following operations and processes.
package epkg

import (
	"io"
	"net/http"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/markdown"
	"github.com/gce-pkg/gce/server/internal/operations"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/web"
)

const maxRequestSize = units.MiB

var manualRefusals = web.Refusals{
	{Kind: headerfile.ErrNoManual, Status: http.StatusNotFound, Category: "manual-not-found"},
	{Kind: manager.ErrBroken, Status: http.StatusConflict, Category: "broken-package"},
}

// Routes returns the routes below /epkg/.
func Routes(s *service.Service) []service.Route {
	a := api{Service: s}
	return []service.Route{
		{Pattern: "POST " + runner.CallbackPath, Need: access.Open, Handle: a.callback, Early: true},
		{Pattern: "POST /epkg/request", Need: access.Run, Handle: a.request},
		{Pattern: "GET /epkg/operations/{oid}", Need: access.Read, Handle: a.operation},
		{Pattern: "DELETE /epkg/operations/{oid}", Need: access.Run, Handle: a.stop},
		{Pattern: "GET /epkg/operations/{oid}/log", Need: access.Read, Handle: a.log},
		{Pattern: "GET /epkg/home", Need: access.Read, Handle: a.home},
		{Pattern: "GET /epkg/processes", Need: access.Read, Handle: a.processes},
		{Pattern: "GET /epkg/packages", Need: access.Read, Handle: a.packages},
		{Pattern: "POST /epkg/changes", Need: access.Change, Handle: a.changes, Refusals: changeRefusals},
		{Pattern: "GET /epkg/packages/{name}/man", Need: access.Read, Handle: a.manual, Refusals: manualRefusals},
	}
}

type api struct{ *service.Service }

func (a api) request(w http.ResponseWriter, r *http.Request, caller *access.Caller) error {
	body := struct {
		Package string    `json:"package"`
		Command string    `json:"command"`
		Args    []*string `json:"args"`
		OID     string    `json:"oid"`
		Cwd     string    `json:"cwd"`
		Timeout float64   `json:"timeout"`
		Wait    bool      `json:"wait"`
	}{Wait: true}
	if err := web.ReadStrictJSON(w, r, maxRequestSize, &body); err != nil {
		return err
	}
	args, err := decodeArguments(body.Args)
	if err != nil {
		return err
	}
	// A client may send its headers, and hold the body back until after a lock or a revocation.
	if err := a.Supervisor.Allow(caller, access.Run); err != nil {
		return err
	}
	op, err := a.Operations.Start(r.Context(), operations.Request{
		Package: body.Package,
		Command: body.Command,
		Args:    args,
		OID:     body.OID,
		Dir:     body.Cwd,
		Timeout: operations.Seconds(body.Timeout),
	})
	extendDeadlines(w, time.Minute) // the start may have included a folder's set-up
	if err != nil {
		return err
	}
	if !body.Wait {
		w.Header().Set("Location", "/epkg/operations/"+op.Request.OID)
		return web.WriteJSON(w, http.StatusAccepted, op.Result())
	}

	extendDeadlines(w, op.Request.Timeout+time.Minute)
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

// extendDeadlines keeps the server's own deadlines from cutting a long wait short.
func extendDeadlines(w http.ResponseWriter, wait time.Duration) {
	deadline := time.Now().Add(wait)
	conn := http.NewResponseController(w)
	// These fail only on a connection that has no deadlines, or is gone.
	_ = conn.SetWriteDeadline(deadline)
	_ = conn.SetReadDeadline(deadline)
}

// decodeArguments refuses a null, which is what JavaScript makes of a value that is missing.
func decodeArguments(given []*string) (args []string, err error) {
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
	setPlainText(w)
	safe := safetext.NewWriter(w)
	written, err := log.WriteTo(safe)
	if err != nil && written == 0 {
		return err // later than that, the reply has begun
	}
	_ = safe.Flush() // fails only if the client has gone
	return nil
}

func (a api) manual(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	manual, err := a.Manager.Manual(r.Context(), r.PathValue("name"))
	if err != nil {
		return err
	}
	if r.URL.Query().Has("rendered") {
		return web.WriteJSON(w, http.StatusOK, markdown.Render(manual.Text, manual.Kind == global.ManualMarkdown))
	}
	setPlainText(w)
	_, _ = io.WriteString(w, manual.Text) // fails only if the client has gone
	return nil
}

func badRequest(format string, args ...any) *fault.Error {
	return fault.Errorf(format, args...).Kind(web.ErrBadRequest)
}

func setPlainText(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "sandbox")
}
