package foreground

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/operation"
	"github.com/gce-pkg/gce/internal/terminal"
)

// redrawInterval keeps a flood of reports from becoming a flood on the terminal.
const redrawInterval = 50 * time.Millisecond

// showProgress draws the package's latest report on a terminal, until the operation is done. It then erases it.
func (r *capturedRun) showProgress() {
	defer r.term.Err.Status()
	for {
		next := r.op.NextProgress()
		latest, _ := r.op.Progress()
		r.term.Err.Status(progressLine(latest))
		select {
		case <-r.op.Done():
			return
		case <-time.After(redrawInterval):
		}
		select {
		case <-r.op.Done():
			return
		case <-next:
		}
	}
}

// progressLine puts the message last, since a line that is too long loses its end.
func progressLine(progress operation.Progress) string {
	hasTotal := progress.Total != nil && *progress.Total > 0
	var done float64
	if progress.Done != nil {
		done = *progress.Done
	}

	var amount string
	switch {
	case hasTotal:
		const steps = 1000
		filled := int(min(done / *progress.Total, 1) * steps)
		amount = terminal.Bar(filled, steps) + " " + formatAmount(done) + "/" + formatAmount(*progress.Total)
	case progress.Done != nil:
		amount = formatAmount(done)
	case progress.Message == "":
		return "working"
	}
	return strings.TrimSpace(amount + " " + progress.Message)
}

func formatAmount(amount float64) string {
	return strconv.FormatFloat(math.Round(amount*100)/100, 'f', -1, 64)
}
