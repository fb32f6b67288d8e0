package foreground

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/operation"
	"github.com/gce-pkg/gce/internal/process/oplog"
	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/internal/text/units"
)

// tailLines is how much a failure shows of output that is only there to explain it.
const tailLines = 20

// printOutput prints the output that stands in for a missing response.
func (r *capturedRun) printOutput(result operation.Result) error {
	if r.opts.Request.KeepOutput {
		return r.printStreams(result)
	}
	if r.opts.Verbose {
		return nil // the log has been shown, in the place where it would go now
	}

	to := r.term.Out
	if r.opts.JSON {
		to = r.term.Err
	}
	// In a file or a pipe the log stands for the package's stdout, of which nothing may be left out.
	onlyExplains := r.opts.JSON || to.IsTerminal()
	if result.Status != operation.Completed && onlyExplains {
		r.printLogTail(result.Package)
		return nil
	}
	return r.printLog(to, result.Package)
}

// printStreams prints the package's stdout on stdout, and its stderr on stderr.
func (r *capturedRun) printStreams(result operation.Result) error {
	output := r.op.Output()
	if err := r.printStdout(output.Stdout); err != nil {
		return err
	}
	if err := r.printStderr(output, result); err != nil {
		return err
	}
	if output.StdoutDropped {
		return tooMuchOutput(result.Package)
	}
	return nil
}

func (r *capturedRun) printStdout(stdout []byte) error {
	if len(stdout) == 0 {
		return nil
	}
	if r.term.Out.IsTerminal() {
		return printLines(r.term.Out, stdout)
	}
	return r.term.Out.Copy(func(w io.Writer) error {
		_, err := w.Write(stdout)
		return err
	})
}

func (r *capturedRun) printStderr(output operation.Output, result operation.Result) error {
	switch {
	case r.opts.Verbose:
		return nil // it has been shown with the log
	case output.StderrDropped:
		r.printLogTail(result.Package) // only the log has its end
		return nil
	case result.Status == operation.Completed:
		return printLines(r.term.Err, output.Stderr)
	default:
		tail, hasMore := lastLines(string(output.Stderr), tailLines)
		r.printTail(tail, hasMore, result.Package)
		return nil
	}
}

// printLog prints both of the package's streams in their order.
func (r *capturedRun) printLog(to *terminal.Stream, name string) error {
	var log bytes.Buffer
	_, err := r.op.Log().WriteTo(&log)
	if errors.Is(err, fs.ErrNotExist) {
		return nil // a package that could not start may have none
	}
	if err != nil {
		return err
	}
	if err := printLines(to, log.Bytes()); err != nil {
		return err
	}
	isCut := bytes.HasPrefix(log.Bytes(), []byte(oplog.CutNotice))
	if isCut && !r.opts.JSON {
		return tooMuchOutput(name)
	}
	return nil
}

func (r *capturedRun) printLogTail(name string) {
	log := r.op.Log()
	tail := log.Tail(tailLines)
	hasMore := tail != log.Tail(tailLines+1)
	r.printTail(tail, hasMore, name)
}

func (r *capturedRun) printTail(tail string, hasMore bool, name string) {
	r.term.Err.Relay(terminal.Plain, tail)
	if !hasMore {
		return
	}
	if r.opts.caller != nil { // a dependency has no log in the home
		r.term.Note("that is the end of its output; --verbose shows all of it")
		return
	}
	r.term.Note("that is the end of its output; `gce pkg logs %s` has it all", name)
}

// lastLines returns the last count lines of text, and whether there are more before them.
func lastLines(text string, count int) (tail string, hasMore bool) {
	start := len(strings.TrimSuffix(text, "\n"))
	for range count {
		start = strings.LastIndexByte(text[:start], '\n')
		if start < 0 {
			return text, false
		}
	}
	return text[start+1:], true
}

func tooMuchOutput(name string) error {
	return fault.Errorf("the output of %s is incomplete: gce keeps only %s of it", name, units.Bytes(oplog.MaxSize)).
		WithHint(`a package with "format": 2 and "mode": "command" in its Headerfile writes straight to stdout, with no limit`)
}

// printLines prints text and ends its last line, so that a note can follow.
func printLines(to *terminal.Stream, text []byte) error {
	if len(text) == 0 {
		return nil
	}
	return copyLines(to, func(w *safetext.Lines) error {
		_, err := w.Write(text)
		return err
	})
}

// copyLines is printLines for all that produce writes, as it comes.
func copyLines(to *terminal.Stream, produce func(*safetext.Lines) error) error {
	return to.Copy(func(w io.Writer) error {
		lines := safetext.NewLines(w)
		produceErr := produce(lines)
		endErr := lines.End()
		if produceErr != nil {
			return produceErr
		}
		return endErr
	})
}
