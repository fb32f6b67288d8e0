package operation

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/gce-pkg/gce/internal/text/units"
)

// A confined package without the network reaches only its own callback, and so does a dependency
// that it runs. The gce which it has started for that asks here for a relay: a connection over
// which it gets each response that is posted for the dependency's OID, and returns the reply.
//
// The request has the package's own OID as its credential, and the dependency's as its body.
const (
	relayProtocol = "gce-relay/1"

	maxRelays      = 1024 // for one operation, at a time
	maxRelayedOID  = 256
	maxReplyLine   = 64 * units.KiB
	relayTimeout   = time.Minute
	relayIsGranted = "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: " + relayProtocol + "\r\n\r\n"
)

// relayedResponse and relayedReply are what crosses a relay, each as a line of JSON.
type (
	relayedResponse struct {
		Body []byte `json:"body"`
		Path string `json:"path,omitempty"` // if empty, CallbackPath
	}
	relayedReply struct {
		Status int            `json:"status"`
		Body   map[string]any `json:"body"`
	}
)

var (
	errRelayExists   = errors.New("that OID is in use")
	errTooManyRelays = errors.New("the package runs too many others at once")
)

// relay leads to the gce that runs a dependency.
type relay struct {
	owner   *Operation
	replies chan relayedReply // closed when the connection has ended

	mu   sync.Mutex // held for one exchange, and until conn is set
	conn net.Conn   // nil if it could not be taken over
}

// relays are an Engine's open relays.
type relays struct {
	mu    sync.Mutex
	byOID map[string]*relay // in lower case
}

func (r *relays) find(oid string) *relay {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.byOID[strings.ToLower(oid)]
}

func (r *relays) add(oid string, added *relay) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	key := strings.ToLower(oid)
	if r.byOID[key] != nil {
		return errRelayExists
	}
	count := 0
	for _, other := range r.byOID {
		if other.owner == added.owner {
			count++
		}
	}
	if count >= maxRelays {
		return errTooManyRelays
	}
	if r.byOID == nil {
		r.byOID = map[string]*relay{}
	}
	r.byOID[key] = added
	return nil
}

func (r *relays) remove(oid string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.byOID, strings.ToLower(oid))
}

// serveRelay answers a well-formed request that asks for a relay or belongs to one, and reports whether it did.
// The operation is the one that the request names, or nil. It comes before a relay with the same OID.
func (e *Engine) serveRelay(w http.ResponseWriter, req *http.Request, op *Operation) (served bool) {
	if !isCallbackPath(req.URL.Path) || req.Method != http.MethodPost {
		return false
	}
	asksForRelay := req.Header.Get("Upgrade") == relayProtocol
	if op != nil {
		if asksForRelay {
			e.holdRelay(w, req, op)
		}
		return asksForRelay
	}

	existing := e.relays.find(req.Header.Get("oid"))
	switch {
	case existing == nil:
		return false
	case asksForRelay: // a dependency runs one of its own
		e.holdRelay(w, req, existing.owner)
	default:
		existing.forward(w, req)
	}
	return true
}

// holdRelay opens a relay, and returns when the other side has closed it or its owner is gone.
func (e *Engine) holdRelay(w http.ResponseWriter, req *http.Request, owner *Operation) {
	body, err := io.ReadAll(io.LimitReader(req.Body, maxRelayedOID+1))
	if err != nil || len(body) == 0 || len(body) > maxRelayedOID {
		refuse(w, http.StatusBadRequest, "bad-request", "the body must be the OID to relay")
		return
	}
	oid := string(body)
	r := &relay{owner: owner, replies: make(chan relayedReply, 1)}
	err = errRelayExists
	if e.Find(oid) == nil {
		err = e.relays.add(oid, r)
	}
	if err != nil {
		refuse(w, http.StatusConflict, "conflict", err.Error())
		return
	}
	defer e.relays.remove(oid)

	conn, err := r.takeOver(w)
	if err != nil {
		refuse(w, http.StatusInternalServerError, "internal", "the connection cannot carry a relay: "+err.Error())
		return
	}
	defer conn.Close()
	r.readReplies(conn)
}

// takeOver makes the request's connection the relay's.
func (r *relay) takeOver(w http.ResponseWriter) (net.Conn, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	conn, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return nil, err
	}
	r.conn = conn
	_, _ = io.WriteString(conn, relayIsGranted) // the next read fails too
	return conn, nil
}

func (r *relay) readReplies(conn net.Conn) {
	defer close(r.replies)
	ended := make(chan struct{})
	defer close(ended)
	go func() {
		select {
		case <-r.owner.Gone():
			conn.Close()
		case <-ended:
		}
	}()

	lines := bufio.NewScanner(conn)
	lines.Buffer(nil, maxReplyLine)
	for lines.Scan() {
		var got relayedReply
		if err := json.Unmarshal(lines.Bytes(), &got); err != nil || !got.hasFinalStatus() {
			return
		}
		select {
		case r.replies <- got:
		default:
			return // it answers what nobody has asked
		}
	}
}

func (r relayedReply) hasFinalStatus() bool {
	return r.Status >= http.StatusOK && http.StatusText(r.Status) != ""
}

// forward has the other side accept or refuse a response or a report of progress.
func (r *relay) forward(w http.ResponseWriter, req *http.Request) {
	r.mu.Lock()
	defer r.mu.Unlock()
	// One byte more lets the other side see that it is too large.
	body, err := io.ReadAll(io.LimitReader(req.Body, maxSizeWithResult+1))
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = fmt.Errorf("the body %w", errTooSlow)
	}
	if err != nil {
		refuseBody(w, err)
		return
	}
	got, ok := r.exchange(relayedResponse{Body: body, Path: req.URL.Path})
	if !ok {
		refuseLate(w)
		return
	}
	reply(w, got.Status, got.Body)
}

func (r *relay) exchange(posted relayedResponse) (got relayedReply, ok bool) {
	if r.conn == nil {
		return relayedReply{}, false
	}
	// Closing the connection ends both the write and the wait.
	giveUp := time.AfterFunc(relayTimeout, func() { r.conn.Close() })
	defer giveUp.Stop()
	if err := json.NewEncoder(r.conn).Encode(posted); err != nil {
		return relayedReply{}, false
	}
	got, ok = <-r.replies
	return got, ok
}
