package packageapi

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/socket"
)

// A dialogue is one update's socket, as the install.UI of its change.
type dialogue struct {
	*api
	caller *access.Caller
	conn   *socket.Conn

	open      atomic.Pointer[prompt]
	downloads map[string]int64  // by URL, the bytes that the client was last told of
	ids       map[string]string // by name, of the packages to install
	announced []string          // the packages whose state shows where they are heading
}

// prompt is what every question has.
type prompt struct {
	Type      string              `json:"$type"`
	Choices   []string            `json:"choices"`
	Token     string              `json:"token"`
	Responses map[string]response `json:"responses"`

	answer chan string
}

type response struct {
	Type  string `json:"$type"`
	Token string `json:"token"`
	Body  string `json:"body"`
}

func newPrompt(kind string, choices ...string) *prompt {
	p := &prompt{Type: kind, Choices: choices, Token: rand.Text(), Responses: map[string]response{}, answer: make(chan string, 1)}
	for _, choice := range choices {
		p.Responses[choice] = response{"/prompt/response", p.Token, choice}
	}
	return p
}

func (d *dialogue) send(frame any) {
	_ = d.conn.SendJSON(frame) // every frame is made of strings and numbers
}

// listen reads all the while, or a client's leaving would not end a fetch. As the
// protocol has it, a frame that does not answer the open prompt gets no reply.
func (d *dialogue) listen(ctx context.Context) {
	for frame := range d.conn.Frames(ctx) {
		var got response
		open := d.open.Load()
		if open == nil || json.Unmarshal(frame, &got) != nil || !slices.Contains(open.Choices, got.Body) {
			continue
		}
		if got == open.Responses[got.Body] && d.open.CompareAndSwap(open, nil) {
			open.answer <- got.Body
		}
	}
}

// ask sends a frame that holds p, and waits for the answer.
func (d *dialogue) ask(ctx context.Context, p *prompt, frame any) (string, error) {
	d.open.Store(p)
	d.send(frame)
	select {
	case answer := <-p.answer:
		// Minutes may have passed since the socket was admitted.
		_ = d.Gate.Refresh() // if the keys cannot be read, none counts
		return answer, d.Supervisor.Allow(d.caller, access.Change)
	case <-time.After(d.promptTimeout):
		return "", fault.Errorf("a prompt had no answer within %s, so nothing has changed", d.promptTimeout).
			Kind(errUnanswered).WithHint("start the update again")
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

const yes, no = "Yes", "No"

func (d *dialogue) confirm(ctx context.Context, p *prompt, frame any) error {
	answer, err := d.ask(ctx, p, frame)
	if answer == no {
		return errAborted
	}
	return err
}

// Choose asks for a variant.
func (d *dialogue) Choose(ctx context.Context, q *headerfile.Question) (string, error) {
	p := newPrompt("/prompt/choice/update/variant", q.Choices...)
	return d.ask(ctx, p, struct {
		*prompt
		Package      string            `json:"package"`
		Label        string            `json:"label"`
		Descriptions map[string]string `json:"descriptions"`
	}{p, formatID(d.ownerOf(ctx, q.Package), q.Package), q.Label, labels(q.Descriptions)})
}
