package foreground

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/operation"
	"github.com/gce-pkg/gce/internal/text/units"
)

// inputHint says how to give the command its input, if that has required fields and the run has none.
// Such a run is not refused, since the package may also take arguments or plain stdin.
func (r *Run) inputHint() string {
	request := r.opts.Request
	if request.Input.JSON != nil {
		return ""
	}
	var schema struct {
		Required []string `json:"required"`
	}
	_ = json.Unmarshal(r.prepared.InputSchema(), &schema) // without a schema, nothing is required
	if len(schema.Required) == 0 {
		return ""
	}

	target := r.prepared.Package.Name
	if request.FromFolder {
		target = "./FOLDER"
	}
	if len(r.prepared.Package.Commands) > 1 && request.Command != "" {
		target = "--command " + request.Command + " " + target
	}
	return fmt.Sprintf("%s takes JSON with %s: give it as in `gce pkg run --input JSON %s`",
		r.prepared.Package.Name, units.ShortList(schema.Required), target)
}

// withInputHint puts the hint before any other of a run that the lack of input may have failed.
func (r *capturedRun) withInputHint(result operation.Result) operation.Result {
	hasEnded := result.Response != nil || result.ExitCode != nil
	mayLackInput := result.Err != nil && (hasEnded || errors.Is(result.Err, operation.ErrTimeout))
	if r.inputHint == "" || !mayLackInput {
		return result
	}
	result.Hint = strings.TrimSuffix(r.inputHint+"; "+fault.Hint(result.Err), "; ")
	result.Err = fault.Errorf("%w", result.Err).WithHint("%s", result.Hint)
	return result
}
