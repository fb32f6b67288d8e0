package packageapi

import (
	"context"
	"crypto/rand"
	"encoding/json"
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

	asksConsent bool // the client puts a consent prompt to its user

	openPrompt   atomic.Pointer[prompt] // the one that waits for its answer, if any
	downloads    map[string]int64       // by URL, the bytes that the client was last told of
	ids          map[string]string      // by name, of the packages to install
	shownTargets map[string]func()      // by name, what takes a target version out of live state

	setupOutput pacer // the log has the lines that this drops
}

func newDialogue(a *api, caller *access.Caller, conn *socket.Conn) *dialogue {
	d := &dialogue{api: a, caller: caller, conn: conn, downloads: map[string]int64{}, ids: map[string]string{}}
	d.setupOutput.send = d.send
	return d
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
	p := &prompt{
		Type:      kind,
		Choices:   choices,
		Token:     rand.Text(),
		Responses: map[string]response{},
		answer:    make(chan string, 1),
	}
	for _, choice := range choices {
		p.Responses[choice] = response{Type: "/prompt/response", Token: p.Token, Body: choice}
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
		d.receive(frame)
	}
}

func (d *dialogue) receive(frame []byte) {
	open := d.openPrompt.Load()
	if open == nil {
		return
	}
	var got response
	if err := json.Unmarshal(frame, &got); err != nil {
		return
	}
	expected, isChoice := open.Responses[got.Body]
	if !isChoice || got != expected {
		return
	}
	isFirstAnswer := d.openPrompt.CompareAndSwap(open, nil)
	if isFirstAnswer {
		open.answer <- got.Body
	}
}

// ask sends a frame that holds p, and waits for the answer.
func (d *dialogue) ask(ctx context.Context, p *prompt, frame any) (string, error) {
	d.openPrompt.Store(p)
	d.send(frame)
	select {
	case answer := <-p.answer:
		return answer, nil
	case <-time.After(d.promptTimeout):
		return "", fault.Errorf("a prompt had no answer within %s, so nothing has changed", d.promptTimeout).
			Kind(errUnanswered).WithHint("start the update again")
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

// checkCaller follows each answer, since minutes may have passed since the socket was admitted.
func (d *dialogue) checkCaller() error {
	_ = d.Auth.Refresh() // if the keys cannot be read, none is valid
	return d.Supervisor.Allow(d.caller, access.Change)
}

// The choices of a confirmation.
const (
	yes = "Yes"
	no  = "No"
)

func (d *dialogue) confirm(ctx context.Context, p *prompt, frame any) error {
	answer, err := d.ask(ctx, p, frame)
	if err != nil {
		return err
	}
	if answer == no {
		return errAborted
	}
	return d.checkCaller()
}

type variantPrompt struct {
	*prompt
	Package      string            `json:"package"`
	Label        string            `json:"label"`
	Descriptions map[string]string `json:"descriptions"`
}

// Choose asks for a variant.
func (d *dialogue) Choose(ctx context.Context, q *headerfile.Question) (string, error) {
	frame := variantPrompt{
		prompt:       newPrompt("/prompt/choice/update/variant", q.Choices...),
		Package:      formatID(d.ownerOf(ctx, q.Package), q.Package),
		Label:        q.Label,
		Descriptions: labelsOrEmpty(q.Descriptions),
	}
	answer, err := d.ask(ctx, frame.prompt, frame)
	if err != nil {
		return "", err
	}
	if err := d.checkCaller(); err != nil {
		return "", err
	}
	return answer, nil
}
