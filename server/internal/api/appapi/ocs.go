package appapi

import (
	"errors"
	"net/http"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/runner/app"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/admission"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/web"
)

const maxCallSize = units.MiB

// An ocsCall answers the app that has made it with the data of an OCS envelope.
type ocsCall func(w http.ResponseWriter, r *http.Request, from *app.Instance) (data any, err error)

// ocsRoutes need no key, and the supervisor's lock does not hold for them: an
// app that restarts during maintenance must still get through its init.
func ocsRoutes(s *service.Service) []service.Route {
	route := func(pattern string, call ocsCall) service.Route {
		return service.Route{Pattern: pattern, Need: access.Open, Handle: ocsHandler(s.Apps, call)}
	}
	return []service.Route{
		route("PUT /ocs/v1.php/apps/app_api/ex-app/status", status),
		route("PUT /ocs/v1.php/apps/app_api/apps/status/{id}", statusByID),
		route("GET /ocs/v1.php/apps/app_api/ex-app/state", state),
		route("POST /ocs/v1.php/apps/app_api/api/v1/log", newAppLog(s.Logger).call),
		route("GET /ocs/v1.php/cloud/capabilities", capabilities),
		route("/ocs/", unknownCall),
	}
}

func ocsHandler(apps *app.Controller, call ocsCall) service.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
		from, err := apps.Authenticate(r.Header)
		if err != nil {
			return writeFailure(w, err)
		}
		admission.Trust(r.Context())
		data, err := call(w, r, from)
		if err != nil {
			return writeFailure(w, err)
		}
		return writeSuccess(w, data)
	}
}

func status(w http.ResponseWriter, r *http.Request, from *app.Instance) (any, error) {
	var body struct {
		Progress *float64 `json:"progress"` // an app that divides sends a fraction
		Error    string   `json:"error"`
	}
	if err := web.ReadJSON(w, r, maxCallSize, &body); err != nil {
		return nil, err
	}
	if body.Progress == nil || *body.Progress < 0 || *body.Progress > 100 {
		return nil, fault.Errorf("progress: must be a number from 0 to 100").Kind(web.ErrBadRequest)
	}
	from.Report(int(*body.Progress), body.Error)
	return noData{}, nil
}

// statusByID is the older path, which the Python SDK used up to 0.24.1.
func statusByID(w http.ResponseWriter, r *http.Request, from *app.Instance) (any, error) {
	if id := r.PathValue("id"); headerfile.Key(id) != headerfile.Key(from.Name) {
		return nil, fault.Errorf("%s cannot report the status of %.80q", from.Name, id).Kind(app.ErrWrongSecret)
	}
	return status(w, r, from)
}

func state(_ http.ResponseWriter, _ *http.Request, from *app.Instance) (any, error) {
	if from.Enabled() {
		return 1, nil
	}
	return 0, nil
}

// capabilities gives the version of a Nextcloud that had this AppAPI, since apps compare it with those.
func capabilities(http.ResponseWriter, *http.Request, *app.Instance) (any, error) {
	type object = map[string]any
	return object{
		"version": object{
			"major": 30, "minor": 0, "micro": 0, "string": "30.0.0",
			"edition": "gce", "extendedSupport": false,
		},
		"capabilities": object{"app_api": object{"loglevel": 0, "version": app.ProtocolVersion}},
	}, nil
}

func unknownCall(_ http.ResponseWriter, r *http.Request, _ *app.Instance) (any, error) {
	return nil, fault.Errorf("gce has no call %.20s %.200q; `gce man apps` lists those that it has", r.Method, r.URL.Path).
		Kind(web.ErrNoRoute)
}

// noData encodes as [], which is how PHP writes an empty result.
type noData [0]struct{}

type meta struct {
	Status  string `json:"status"`
	Code    int    `json:"statuscode"`
	Message string `json:"message"`
}

func writeSuccess(w http.ResponseWriter, data any) error {
	const success = 100 // in version 1 of OCS
	return writeEnvelope(w, http.StatusOK, meta{Status: "ok", Code: success, Message: "OK"}, data)
}

func writeFailure(w http.ResponseWriter, failure error) error {
	status := statusOf(failure)
	return writeEnvelope(w, status, meta{Status: "failure", Code: status, Message: failure.Error()}, noData{})
}

func writeEnvelope(w http.ResponseWriter, status int, outcome meta, data any) error {
	w.Header().Set("Cache-Control", "no-store")
	return web.WriteJSON(w, status, map[string]any{"ocs": map[string]any{"meta": outcome, "data": data}})
}

func statusOf(err error) int {
	switch {
	case errors.Is(err, app.ErrWrongSecret):
		return http.StatusUnauthorized
	case errors.Is(err, web.ErrNoRoute):
		return http.StatusNotFound
	case errors.Is(err, web.ErrTooLarge):
		return http.StatusRequestEntityTooLarge
	case errors.Is(err, web.ErrTooSlow):
		return http.StatusRequestTimeout
	}
	return http.StatusBadRequest
}
