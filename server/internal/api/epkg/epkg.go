// Package epkg serves gce's own protocol: listing and changing packages, asking for
// a run, the package's callback, and following operations and processes.
package epkg

import (
	"io"
	"net/http"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/markdown"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/web"
)

var manualRefusals = web.Refusals{
	{Kind: headerfile.ErrNoManual, Status: http.StatusNotFound, Category: "manual-not-found"},
	{Kind: manager.ErrBroken, Status: http.StatusConflict, Category: "broken-package"},
}

// Routes returns the routes below /epkg/.
func Routes(s *service.Service) []service.Route {
	a := api{Service: s}
	return []service.Route{
		{Pattern: "POST " + runner.CallbackPath, Need: access.Open, Handle: a.callback, Early: true},
		{Pattern: "POST " + runner.ProgressPath, Need: access.Open, Handle: a.progress, Early: true},
		{Pattern: "POST /epkg/request", Need: access.Run, Handle: a.request},
		{Pattern: "GET /epkg/operations/{oid}", Need: access.Read, Handle: a.operation},
		{Pattern: "DELETE /epkg/operations/{oid}", Need: access.Run, Handle: a.stop},
		{Pattern: "GET /epkg/operations/{oid}/log", Need: access.Read, Handle: a.log},
		{Pattern: "GET /epkg/operations/{oid}/events", Need: access.Read, Handle: a.events, Refusals: eventRefusals},
		{Pattern: "GET /epkg/home", Need: access.Read, Handle: a.home},
		{Pattern: "GET /epkg/processes", Need: access.Read, Handle: a.processes},
		{Pattern: "GET /epkg/packages", Need: access.Read, Handle: a.packages},
		{Pattern: "POST /epkg/changes", Need: access.Change, Handle: a.changes, Refusals: changeRefusals},
		{Pattern: "GET /epkg/packages/{name}/man", Need: access.Read, Handle: a.manual, Refusals: manualRefusals},
	}
}

type api struct{ *service.Service }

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
