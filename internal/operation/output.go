package operation

import (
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
	free    *int // how many more bytes it takes; the streams may share this
	data    []byte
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
	kept := min(len(p), *s.free)
	s.data = append(s.data, p[:kept]...)
	*s.free -= kept
	s.dropped = s.dropped || kept < len(p)
	return len(p), nil
}

// discard frees the data, and leaves no space for more. The caller holds the mutex.
func (s *streamBuffer) discard() {
	s.data = nil
	*s.free = 0
}

// take returns what has been written. The buffer keeps nothing from then on.
func (b *outputBuffer) take() Output {
	b.mu.Lock()
	defer b.mu.Unlock()
	output := Output{
		Stdout:        b.stdout.data,
		Stderr:        b.stderr.data,
		StdoutDropped: b.stdout.dropped,
		StderrDropped: b.stderr.dropped,
	}
	b.stdout.discard()
	b.stderr.discard()
	return output
}

// addTo puts an ordinary program's output into its result.
func (o Output) addTo(result *Result) {
	result.Stdout = new(asText(o.Stdout, o.StdoutDropped))
	result.Stderr = new(asText(o.Stderr, o.StderrDropped))
	result.Truncated = o.StdoutDropped || o.StderrDropped
}

// asText leaves out a last character that the limit has cut in two.
func asText(data []byte, wasCut bool) string {
	if !wasCut || len(data) == 0 {
		return string(data)
	}
	last := len(data) - 1
	for last > max(0, len(data)-utf8.UTFMax) && !utf8.RuneStart(data[last]) {
		last--
	}
	if !utf8.FullRune(data[last:]) {
		data = data[:last]
	}
	return string(data)
}
