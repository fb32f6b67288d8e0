package epkg

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/server/internal/web"
)

// An error may be of several kinds. The cause that the user can do most about comes first.
var changeRefusals = web.Refusals{
	{Kind: install.ErrNoConsent, Status: http.StatusForbidden, Category: "consent-required"},
	{Kind: install.ErrBadRequest, Status: http.StatusBadRequest, Category: "bad-request"},
	{Kind: global.ErrInvalid, Status: http.StatusBadRequest, Category: "bad-request"},
	{Kind: registry.ErrConflict, Status: http.StatusConflict, Category: "conflict"},
	{Kind: registry.ErrNeeded, Status: http.StatusConflict, Category: "package-needed"},
	{Kind: global.ErrNoRegistry, Status: http.StatusConflict, Category: "no-registry"},
	{Kind: global.ErrUnavailable, Status: http.StatusBadGateway, Category: "registry-unavailable"},
	{Kind: global.ErrRateLimited, Status: http.StatusBadGateway, Category: "registry-unavailable"},
	{Kind: global.ErrUnauthorized, Status: http.StatusBadGateway, Category: "registry-unavailable"},
	{Kind: global.ErrForbidden, Status: http.StatusBadGateway, Category: "registry-unavailable"},
	{Kind: gitrepo.ErrNotFound, Status: http.StatusNotFound, Category: "package-not-found"},
	{Kind: gitrepo.ErrNoRevision, Status: http.StatusNotFound, Category: "version-not-found"},
	{Kind: install.ErrMissingTool, Status: http.StatusUnprocessableEntity, Category: "setup-failed"},
	{Kind: install.ErrSetup, Status: http.StatusUnprocessableEntity, Category: "setup-failed"},
	{Kind: install.ErrFetch, Status: http.StatusBadGateway, Category: "download-failed"},
	{Kind: install.ErrBadPackage, Status: http.StatusUnprocessableEntity, Category: "bad-package"},
	{Kind: headerfile.ErrUnsupported, Status: http.StatusUnprocessableEntity, Category: "unsupported"},
	{Kind: global.ErrNotFound, Status: http.StatusNotFound, Category: "package-not-found"},
	{Kind: install.ErrUnsolvable, Status: http.StatusNotFound, Category: "version-not-found"},
}

// missingConsent is a refusal that keeps its consent, for the host to put to its user.
type missingConsent struct{ consent install.Consent }

func (e missingConsent) Error() string { return e.consent.Refusal().Error() }
func (e missingConsent) Unwrap() error { return e.consent.Refusal() }

// questionProblem is the reply to a change that can go on once the host's user has answered.
type questionProblem struct {
	web.Problem
	Consent *install.Consent `json:"consent,omitempty"`
	Variant *variantQuestion `json:"variant,omitempty"`
}

type variantQuestion struct {
	Package      string            `json:"package"`
	Label        string            `json:"label"`
	Choices      []string          `json:"choices"`
	Descriptions map[string]string `json:"descriptions,omitempty"`
}

// refuseChange replies with the question that err leaves open. It returns any other error, for changeRefusals.
func refuseChange(w http.ResponseWriter, err error) error {
	if missing, ok := errors.AsType[missingConsent](err); ok {
		hint := fmt.Sprintf("if the user agrees, send the change again with %q in `accept`; "+
			"that covers every package of the change, and `dryRun` lists their consents", missing.consent.Kind)
		return web.WriteJSON(w, http.StatusForbidden, questionProblem{
			Problem: web.Problem{Type: "/error/consent-required", Title: err.Error(), Detail: hint},
			Consent: &missing.consent,
		})
	}
	if question, ok := errors.AsType[*headerfile.Question](err); ok {
		hint := fmt.Sprintf("send the change again with a choice in `variants`, such as {%q: %q}",
			question.Label, question.Choices[0])
		return web.WriteJSON(w, http.StatusConflict, questionProblem{
			Problem: web.Problem{Type: "/error/variant-required", Title: err.Error(), Detail: hint},
			Variant: (*variantQuestion)(question),
		})
	}
	return err
}
