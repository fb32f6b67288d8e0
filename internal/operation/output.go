package operation

import (
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/gce-pkg/gce/internal/process/oplog"
	"github.com/gce-pkg/gce/internal/text/units"
)

// Output is what a package wrote until its result was final, byte for byte.
type Output struct {
	Stdout, Stderr []byte

	// These say that a stream passed its limit, and that only its beginning is here.
	StdoutDropped, StderrDropped bool
}

// Output returns the streams of a callback package that was started with KeepOutput.
// It is empty until Done is closed.
func (o *Operation) Output() Output {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.output
}

// maxOrdinaryOutput is how much of an ordinary program's two streams its result holds.
const maxOrdinaryOutput = 8 * units.MiB

// outputBuffer keeps the beginning of a package's streams. Writing to it never fails or blocks.
type outputBuffer struct {
	mu             sync.Mutex
	stdout, stderr streamBuffer
}

// streamBuffer is one stream of an outputBuffer.
type streamBuffer struct {
	mu      *sync.Mutex
	free    *int            // how many more bytes it takes; the streams may share this
	data    strings.Builder // so that readers and the result share it without a copy
	closed  bool
	dropped bool
}

// newOutputBuffer returns a buffer with one limit for both of an ordinary program's streams.
// Each stream of a callback package has the log's limit, so that a noisy stderr costs no stdout.
func newOutputBuffer(isOrdinary bool) *outputBuffer {
	b := &outputBuffer{}
	b.stdout = streamBuffer{mu: &b.mu, free: new(oplog.MaxSize)}
	b.stderr = streamBuffer{mu: &b.mu, free: new(oplog.MaxSize)}
	if isOrdinary {
		b.stdout.free = new(maxOrdinaryOutput)
		b.stderr.free = b.stdout.free
	}
	return b
}

func (s *streamBuffer) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return len(p), nil
	}
	kept := min(len(p), *s.free)
	s.data.Write(p[:kept])
	*s.free -= kept
	s.dropped = s.dropped || kept < len(p)
	return len(p), nil
}

// read returns what has been kept so far, and whether more was written.
func (s *streamBuffer) read() (kept string, dropped bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.data.String(), s.dropped
}

// close is read for the last time: the stream takes nothing from then on.
func (s *streamBuffer) close() (kept string, dropped bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	return s.data.String(), s.dropped
}

// take closes the buffer, and returns what has been written.
func (b *outputBuffer) take() Output {
	stdout, stdoutDropped := b.stdout.close()
	stderr, stderrDropped := b.stderr.close()
	return Output{Stdout: []byte(stdout), Stderr: []byte(stderr), StdoutDropped: stdoutDropped, StderrDropped: stderrDropped}
}

// addTo closes the buffer, and puts an ordinary program's output into its result.
func (b *outputBuffer) addTo(result *Result) {
	stdout, stdoutDropped := b.stdout.close()
	stderr, stderrDropped := b.stderr.close()
	result.Stdout = new(asText(stdout, stdoutDropped))
	result.Stderr = new(asText(stderr, stderrDropped))
	result.Truncated = stdoutDropped || stderrDropped
}

// asText leaves out a last character that the limit has cut in two.
func asText(data string, wasCut bool) string {
	if !wasCut {
		return data
	}
	return wholeCharacters(data)
}

// wholeCharacters returns text without a last character that is incomplete.
func wholeCharacters(text string) string {
	if text == "" {
		return ""
	}
	last := len(text) - 1
	for last > max(0, len(text)-utf8.UTFMax) && !utf8.RuneStart(text[last]) {
		last--
	}
	if !utf8.FullRuneInString(text[last:]) {
		return text[:last]
	}
	return text
}
