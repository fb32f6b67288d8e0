package download

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/treerules"
	"github.com/gce-pkg/gce/internal/text/units"
)

// patience says how long a transfer waits.
type patience struct {
	silence    time.Duration // for a server that sends nothing
	firstPause time.Duration // before the second attempt; each further pause is twice as long
}

var defaultPatience = patience{silence: 30 * time.Second, firstPause: 250 * time.Millisecond}

const (
	maxAttempts   = 4 // in a row that get no further
	maxRetryAfter = time.Minute
)

// A passingError is a failure that another attempt may not meet.
type passingError struct {
	error
	retryAfter time.Duration // as the server asked
}

// A transfer gets one address into a file, over as many connections as it takes.
type transfer struct {
	address  string
	file     *os.File
	hash     hash.Hash // of what the file has
	received int64
	progress func(received, total int64)
}

func (t *transfer) run(ctx context.Context, p patience) error {
	p = cmp.Or(p, defaultPatience)
	var furthest int64
	failures := 0
	for {
		err := t.attempt(ctx, p.silence)
		var passing passingError
		if !errors.As(err, &passing) {
			return err
		}
		if t.received > furthest {
			furthest = t.received
			failures = 0
		}
		failures++
		if failures == maxAttempts {
			return fault.Errorf("%w (tried %d times)", passing.error, maxAttempts)
		}
		if passing.retryAfter > maxRetryAfter {
			return fault.Errorf("%w", passing.error).WithHint("try again in %s, as the server asks", passing.retryAfter)
		}
		// The random part keeps clients that failed together from coming back together.
		backoff := p.firstPause<<(failures-1) + rand.N(p.firstPause)
		select {
		case <-time.After(max(backoff, passing.retryAfter)):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// attempt asks for what the file still lacks.
func (t *transfer) attempt(ctx context.Context, silence time.Duration) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(silence, func() { cancel(fmt.Errorf("the server sent nothing for %s", silence)) })
	defer watchdog.Stop()

	response, err := get(ctx, t.address, t.received)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	total, err := t.align(response)
	if err != nil {
		return err
	}

	buffer := make([]byte, chunkSize)
	for max(t.received, total) <= treerules.MaxBytes {
		watchdog.Reset(silence)
		n, readErr := response.Body.Read(buffer)
		watchdog.Stop() // a slow disk is not the server's silence
		if _, err := t.file.Write(buffer[:n]); err != nil {
			return cannotStore(err)
		}
		t.hash.Write(buffer[:n])
		t.received += int64(n)
		t.progress(t.received, total)
		if errors.Is(readErr, io.EOF) && t.received >= total {
			return nil
		}
		if readErr != nil {
			return connectionError(ctx, readErr)
		}
	}
	return fault.Errorf("it is over the limit of %s", units.Bytes(treerules.MaxBytes)).Kind(ErrFetch).
		WithHint("the package needs a smaller download")
}

// align makes the file end where a response's body begins, and returns the whole size or -1.
func (t *transfer) align(response *http.Response) (total int64, err error) {
	if response.StatusCode == http.StatusOK {
		return response.ContentLength, t.restart()
	}
	span, size, _ := strings.Cut(response.Header.Get("Content-Range"), "/")
	isSequel := strings.HasPrefix(span, fmt.Sprintf("bytes %d-", t.received))
	if response.StatusCode != http.StatusPartialContent || !isSequel {
		if err := t.restart(); err != nil {
			return 0, err
		}
		return 0, passingError{error: unreachable("the server did not send the part that was asked for")}
	}
	total = -1
	_, _ = fmt.Sscan(size, &total) // an unknown size is a star
	return total, nil
}

func (t *transfer) restart() error {
	if t.received == 0 {
		return nil // ext4 writes a file out on closing once it has been truncated
	}
	t.received = 0
	t.hash.Reset()
	if err := t.file.Truncate(0); err != nil {
		return err
	}
	_, err := t.file.Seek(0, io.SeekStart)
	return err
}
