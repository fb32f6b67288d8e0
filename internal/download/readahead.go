package download

import (
	"context"
	"io"

	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	chunkSize   = 256 * units.KiB
	chunksAhead = 4
)

// An aheadReader reads its source on another goroutine, so that inflating overlaps hashing and writing.
type aheadReader struct {
	filled  chan []byte
	err     error // why filled was closed
	current []byte
	cancel  context.CancelFunc
}

// readAhead starts to read source. The caller stops the result.
func readAhead(ctx context.Context, source io.Reader) *aheadReader {
	ctx, cancel := context.WithCancel(ctx)
	r := &aheadReader{filled: make(chan []byte, chunksAhead), cancel: cancel}
	go r.fill(ctx, source)
	return r
}

func (r *aheadReader) fill(ctx context.Context, source io.Reader) {
	defer close(r.filled)
	// Besides those in the channel, one chunk is being filled and one read. So the oldest is always free.
	var chunks [chunksAhead + 2][]byte
	for i := 0; r.err == nil; i = (i + 1) % len(chunks) {
		if chunks[i] == nil {
			chunks[i] = make([]byte, chunkSize)
		}
		size := 0
		for size < chunkSize && r.err == nil { // io.ReadFull would hide a source's own ErrUnexpectedEOF
			var n int
			n, r.err = source.Read(chunks[i][size:])
			size += n
		}
		r.filled <- chunks[i][:size]
		if ctx.Err() != nil {
			r.err = ctx.Err()
		}
	}
}

func (r *aheadReader) Read(p []byte) (int, error) {
	for len(r.current) == 0 {
		chunk, isOpen := <-r.filled
		if !isOpen {
			return 0, r.err
		}
		r.current = chunk
	}
	n := copy(p, r.current)
	r.current = r.current[n:]
	return n, nil
}

// stop returns once the source is no longer being read.
func (r *aheadReader) stop() {
	r.cancel()
	for range r.filled {
		continue
	}
}
