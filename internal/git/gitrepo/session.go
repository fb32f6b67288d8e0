package gitrepo

import (
	"bufio"
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"github.com/go-git/go-git/v5/plumbing/format/pktline"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/internal/text/units"
)

// A transport carries one conversation with git-upload-pack, and ends it when
// the context is cancelled. go-git's own transports cannot be interrupted while
// they connect, and linking them slows the start of every command.
type transport interface {
	// open returns the server's list of refs.
	open(ctx context.Context) (io.Reader, error)
	// send returns the answer to a request.
	send(ctx context.Context, request []byte) (io.Reader, error)
	close()
}

// A session is one list of refs and at most one pack. It watches the stream
// for silence, for size, and for an early end.
type session struct {
	ctx       context.Context
	cancel    context.CancelCauseFunc
	request   Request
	transport transport
	watchdog  *time.Timer
	stream    io.Reader
	streamErr error // kept here, since go-git's decoders do not pass it on
	received  *int64
	allowance int64
	excess    error // for a stream that outruns its allowance

	refs         refs
	capabilities []string
	truncated    bool // whether history was left out of the pack
}

func newSession(ctx context.Context, request Request, received *int64) *session {
	s := &session{request: request, received: received, refs: refs{}}
	s.ctx, s.cancel = context.WithCancelCause(ctx)
	s.watchdog = time.AfterFunc(request.stall, func() {
		s.cancel(unreachable("the server sent nothing for %s", request.stall))
	})
	switch address := request.Address; address.scheme {
	case "ssh":
		s.transport = &sshTransport{address: address}
	case "git":
		s.transport = &daemonTransport{address: address}
	default:
		s.transport = &httpTransport{address: address}
	}
	return s
}

func (s *session) close() {
	s.watchdog.Reset(time.Second)
	s.transport.close()
	s.watchdog.Stop()
	s.cancel(nil)
}

// listen starts on an answer, which may be up to allowance bytes long.
func (s *session) listen(stream io.Reader, allowance int64, excess error) *bufio.Reader {
	s.stream, s.streamErr, s.allowance, s.excess = stream, nil, allowance, excess
	return bufio.NewReaderSize(s, 32*units.KiB)
}

func (s *session) Read(p []byte) (int, error) {
	s.watchdog.Reset(s.request.stall)
	n, err := s.stream.Read(p)
	s.watchdog.Stop()
	*s.received += int64(n)
	s.request.Progress(*s.received)
	if s.allowance -= int64(n); s.allowance < 0 {
		n, err = 0, s.excess
	}
	if n > 0 {
		return n, nil // an error comes again with the next read
	}
	s.streamErr = err
	return 0, err
}

// blame replaces a decoder's error with what happened to the stream, if
// anything did.
func (s *session) blame(err error) error {
	_, explained := errors.AsType[*fault.Error](s.streamErr)
	refusal, refused := errors.AsType[*pktline.ErrorLine](err)
	switch {
	case err == nil || errors.Is(err, ErrTooLarge):
		return err
	case s.ctx.Err() != nil:
		return context.Cause(s.ctx)
	case refused:
		return s.refusal(refusal.Text)
	case explained:
		return s.streamErr
	case s.streamErr != nil:
		return unreachable("the connection was dropped midway, after %s", units.Bytes(*s.received))
	}
	return err
}

func (s *session) refusal(text string) error {
	if _, id, ok := strings.Cut(text, "not our ref "); ok {
		return noCommit(quoteServer(id))
	}
	return refusal(text)
}

// refusal sorts a server's own words, which are all there is over ssh and git.
func refusal(text string) error {
	mentions := func(phrases ...string) bool {
		for _, phrase := range phrases {
			if strings.Contains(strings.ToLower(text), phrase) {
				return true
			}
		}
		return false
	}
	said := "the server says: " + quoteServer(text)
	switch {
	case mentions("not found", "not be found", "not exported", "no such", "not exist", "not appear to be"):
		return notFound(said)
	case mentions("denied", "permission", "authoriz", "authoris"):
		return fault.Errorf("not authorised (%s)", said).Kind(ErrUnauthorized).
			WithHint("ask the repository's owner for access")
	}
	return unreachable("%s", said)
}

func quoteServer(text string) string {
	text = strings.Join(strings.Fields(text), " ")
	return safetext.Line(text[:min(len(text), 300)])
}
