package packageapi

import (
	"context"
	"net/url"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/server/internal/web"
)

// askParameter is the parameter of /update by which a client says that it can ask for consent.
const askParameter = "ask"

func parseAsk(query url.Values) (asksConsent bool, err error) {
	for _, value := range query[askParameter] {
		if value != "consent" {
			return false, fault.Errorf("ask takes consent, not %.20q", value).Kind(web.ErrBadRequest)
		}
	}
	return query.Has(askParameter), nil
}

type consentPrompt struct {
	*prompt
	What     install.ConsentKind `json:"what"`
	Package  string              `json:"package"`
	Reason   string              `json:"reason"`
	Details  []string            `json:"details"`
	Terms    string              `json:"terms"`
	Question string              `json:"question"`
}

// Consent asks only a client that has said it can ask its user. Another may answer Yes to any prompt.
func (d *dialogue) Consent(ctx context.Context, c install.Consent) (bool, error) {
	if !d.asksConsent {
		return false, c.Refusal()
	}
	frame := consentPrompt{
		prompt:   newPrompt("/prompt/confirmation/update/consent", no, yes), // the first choice is a client's default
		What:     c.Kind,
		Package:  d.ids[c.Package],
		Reason:   c.Reason,
		Details:  orEmpty(c.Details),
		Terms:    c.Terms,
		Question: c.Question,
	}
	answer, err := d.ask(ctx, frame.prompt, frame)
	if err != nil {
		return false, err
	}
	if err := d.checkCaller(); err != nil {
		return false, err
	}
	return answer == yes, nil
}
