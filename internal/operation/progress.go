package operation

import (
	"net/http"

	"github.com/gce-pkg/gce/internal/text/units"
)

// ProgressPath is where packages post their progress.
const ProgressPath = "/epkg/progress"

// MaxProgressSize is the size of the largest report, in bytes.
const MaxProgressSize = 64 * units.KiB

// Progress is a package's report of how far it is. Each field is optional.
// The message is the package's own: escape it before it goes to a terminal or into a page.
type Progress struct {
	Message string   `json:"message,omitempty"`
	Done    *float64 `json:"done,omitempty"`
	Total   *float64 `json:"total,omitempty"`
}

// Progress returns the latest report, if there has been one.
func (o *Operation) Progress() (Progress, bool) {
	latest := o.progress.Load()
	if latest == nil {
		return Progress{}, false
	}
	return *latest, true
}

// FirstProgress returns a channel that is closed once there has been a report.
func (o *Operation) FirstProgress() <-chan struct{} {
	next := o.NextProgress()
	if o.progress.Load() == nil {
		return next
	}
	closed := make(chan struct{})
	close(closed)
	return closed
}

// NextProgress returns a channel that is closed at the next report.
func (o *Operation) NextProgress() <-chan struct{} {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.nextProgress == nil {
		o.nextProgress = make(chan struct{})
	}
	return o.nextProgress
}

// receiveProgress accepts or refuses a report that was posted for this operation.
func (o *Operation) receiveProgress(w http.ResponseWriter, req *http.Request) {
	progress, err := readProgress(req)

	o.mu.Lock()
	late := o.responsesClosed
	if !late && err == nil {
		o.setProgress(progress)
	}
	o.mu.Unlock()

	switch {
	case late:
		refuseLate(w)
	case err != nil:
		refuseBody(w, err)
	default:
		accept(w)
	}
}

// setProgress replaces the last report, so that a flood of them costs no memory. The caller holds the mutex.
func (o *Operation) setProgress(progress *Progress) {
	o.progress.Store(progress)
	if o.nextProgress != nil {
		close(o.nextProgress)
		o.nextProgress = nil
	}
}

func readProgress(req *http.Request) (*Progress, error) {
	body, err := readBody(req, "the progress", MaxProgressSize)
	if err != nil {
		return nil, err
	}
	root, err := parsePayload(body)
	if err != nil {
		return nil, err
	}
	progress := &Progress{
		Message: field[string](root, "message", optional),
		Done:    amount(root, "done"),
		Total:   amount(root, "total"),
	}
	return progress, root.err()
}

// amount returns an optional number that must not be negative.
func amount(p payload, name string) *float64 {
	if !p.has(name) {
		return nil
	}
	value, ok := decodeField[float64](p, name)
	if !ok || value < 0 {
		p.addProblem(name, "must be a number from 0 to 1e308, not "+excerpt(p.fields[name]))
	}
	return &value
}

func excerpt(raw []byte) string {
	const maxLength = 40
	if len(raw) > maxLength {
		return givenType(raw) + " of that length"
	}
	return string(raw)
}
