package foreground

import (
	"context"
	"errors"

	"github.com/gce-pkg/gce/internal/operation"
	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/internal/text/units"
)

// printResult prints the result of an operation that is done, with any warnings, and returns the outcome.
func (r *capturedRun) printResult(ctx context.Context) error {
	result := r.op.Result()
	if r.opts.JSON {
		if err := r.term.Out.JSON(result); err != nil {
			return err
		}
	}

	result = r.withInputHint(result)

	var err error
	switch {
	case result.Response != nil:
		err = r.printResponse(result)
	case result.Status != operation.Completed && ctx.Err() != nil:
		err = ErrInterrupted
	case r.ordinary:
		err = r.ordinaryOutcome(result)
	case result.Status == operation.Completed:
		err = r.printSuccess(result)
	default:
		err = r.printFailure(result)
	}
	r.printWarnings(result)
	return err
}

// ordinaryOutcome is the program's own exit status, if it has one. The JSON holds its output.
func (r *capturedRun) ordinaryOutcome(result operation.Result) error {
	if result.ExitCode == nil || result.Status == operation.Terminated {
		return result.Err
	}
	r.term.Hint(result.Hint)
	return statusError(*result.ExitCode)
}

func (r *capturedRun) printResponse(result operation.Result) error {
	var err error
	if result.Response.Ack {
		r.printAnswer(result)
	} else {
		err = r.printRefusal(result)
	}
	if result.Opened {
		r.term.Note("%s keeps running; `gce pkg stop %s` ends it", result.Package, r.nameToStop(result.Package))
	}
	return err
}

func (r *capturedRun) printRefusal(result operation.Result) error {
	reason := result.Response.Text()
	if reason == "" {
		if !r.opts.JSON {
			r.term.Out.Relay(terminal.Plain, textOrResult(result.Response))
		}
		return result.Err
	}
	r.term.Err.Relay(terminal.Plain, reason)
	r.term.Hint(result.Hint)
	return ExitStatus(ExitFailed)
}

func (r *capturedRun) printAnswer(result operation.Result) {
	response := result.Response
	style := terminal.Plain
	if response.HasData && response.Data.UIText != nil {
		var err error
		style, err = terminal.Colour(response.Data.UIText.Col)
		if err != nil {
			r.term.Warn("%s: data.uitext.col: %v", result.Package, err)
		}
	}
	if !r.opts.JSON {
		r.term.Out.Relay(style, textOrResult(response))
	}

	isPage := response.HasData && response.Data.Iframe != nil
	if r.opts.Open && isPage {
		if err := terminal.OpenBrowser(response.Data.Iframe.URL); err != nil {
			r.term.Warn("cannot open a browser: %v", err)
		}
	}
}

func textOrResult(response *operation.Response) string {
	text := response.Text()
	if text == "" && response.Result != nil {
		return string(*response.Result)
	}
	return text
}

// printSuccess prints the output of a package that succeeded without a response.
func (r *capturedRun) printSuccess(result operation.Result) error {
	if err := r.printOutput(result); err != nil {
		return err
	}
	r.term.Note("%s sent no response: %s", result.Package, r.op.WaitReason())
	return nil
}

// printFailure prints the output of a package that failed or was ended without a response.
func (r *capturedRun) printFailure(result operation.Result) error {
	err := r.printOutput(result)
	if isBrokenPipe(err) {
		return err
	}
	if err != nil {
		r.term.PrintError(err) // the package's own failure decides the exit status
	}

	if result.ExitCode == nil || errors.Is(result.Err, operation.ErrBadResponse) {
		return result.Err
	}
	r.term.PrintError(result.Err)
	return ExitStatus(*result.ExitCode)
}

func (r *capturedRun) printWarnings(result operation.Result) {
	if err := r.op.Log().Err(); err != nil {
		r.term.Warn("some output of %s is lost: %v", result.Package, err)
	}

	pids := r.op.Leftovers()
	if len(pids) == 0 || r.ordinary {
		return
	}
	r.term.Warn("%s left %s running without saying isOpened (PID %s)",
		result.Package, units.Count(len(pids), "process"), units.Numbers(pids))
	r.term.Hint("`gce pkg ps` lists what runs, and `gce pkg stop " + r.nameToStop(result.Package) + "` ends it")
}
