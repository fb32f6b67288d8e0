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
	remaining int64 // how many more bytes the stream may have
	limitErr  error // for a stream that has more

	refs         refs
	capabilities []string
	truncated    bool // whether history was left out of the pack
}

func newSession(ctx context.Context, request Request, received *int64) *session {
	s := &session{request: request, received: received, refs: refs{}}
	s.ctx, s.cancel = context.WithCancelCause(ctx)
	s.watchdog = time.AfterFunc(request.idleTimeout, func() {
		s.cancel(unreachable("the server sent nothing for %s", request.idleTimeout))
	})
	address := request.Address
	switch address.scheme {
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

// startReading returns a reader of an answer, which fails with limitErr after limit bytes.
func (s *session) startReading(stream io.Reader, limit int64, limitErr error) *bufio.Reader {
	s.stream = stream
	s.streamErr = nil
	s.remaining = limit
	s.limitErr = limitErr
	return bufio.NewReaderSize(s, 32*units.KiB)
}

func (s *session) Read(p []byte) (int, error) {
	s.watchdog.Reset(s.request.idleTimeout)
	n, err := s.stream.Read(p)
	s.watchdog.Stop()
	*s.received += int64(n)
	s.request.Progress(*s.received)

	s.remaining -= int64(n)
	if s.remaining < 0 {
		s.streamErr = s.limitErr
		return 0, s.limitErr
	}
	if n > 0 {
		return n, nil // an error comes again with the next read
	}
	s.streamErr = err
	return 0, err
}

// rootCause replaces a decoder's error with what happened to the stream, if
// anything did.
func (s *session) rootCause(err error) error {
	_, explained := errors.AsType[*fault.Error](s.streamErr)
	errorLine, refused := errors.AsType[*pktline.ErrorLine](err)
	switch {
	case err == nil || errors.Is(err, ErrTooLarge):
		return err
	case s.ctx.Err() != nil:
		return context.Cause(s.ctx)
	case refused:
		return errorLineError(errorLine.Text)
	case explained:
		return s.streamErr
	case s.streamErr != nil:
		return unreachable("the connection was dropped midway, after %s", units.Bytes(*s.received))
	}
	return err
}

// errorLineError interprets an ERR line of the protocol.
func errorLineError(text string) error {
	if _, id, ok := strings.Cut(text, "not our ref "); ok {
		return noCommit(quoteServer(id))
	}
	return serverError(text)
}

// serverError classifies a server's message by its words, since ssh and git have no status codes.
func serverError(text string) error {
	said := "the server says: " + quoteServer(text)
	switch {
	case mentions(text, notFoundPhrases...):
		return notFound(said)
	case mentions(text, deniedPhrases...):
		return denied(said)
	}
	return unreachable("%s", said)
}

// quoteServer makes a server's text one short line that is safe to print.
func quoteServer(text string) string {
	const maxLength = 300
	text = strings.Join(strings.Fields(text), " ")
	return safetext.Line(text[:min(len(text), maxLength)])
}
