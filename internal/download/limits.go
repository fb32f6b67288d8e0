package download

import (
	"bufio"
	"context"
	"io"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/treerules"
	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	// ordinaryRatio is how many times its own size an archive may always unpack to, even past the limit of a commit.
	ordinaryRatio = 10
	// suspectBytes is how far past that ratio it gets before it is measured.
	suspectBytes = 16 * units.MiB
	// maxHeaderBytes allows for the headers of a tar, of which there could otherwise be no end.
	maxHeaderBytes = treerules.MaxFiles * 4 * headSize
)

// guard bounds what a compressed file inflates to. Once that is unusually much, it measures the whole
// before it gives any more: inflating alone is several times faster, and fills no disk.
func (a *archive) guard(ctx context.Context, inflated io.Reader, file *io.SectionReader) io.Reader {
	usual := &io.LimitedReader{R: inflated, N: ordinaryRatio*file.Size() + suspectBytes}
	checkpoint := readerFunc(func([]byte) (int, error) {
		if usual.N == 0 && a.inflatesTooFar(ctx, file) {
			return 0, a.tooLarge()
		}
		return 0, io.EOF
	})
	whole := io.MultiReader(usual, checkpoint, inflated)
	return &boundedReader{source: whole, left: a.maxBytes + maxHeaderBytes, excess: a.tooLarge()}
}

// inflatesTooFar leaves any damage for the real reading to find.
func (a *archive) inflatesTooFar(ctx context.Context, file *io.SectionReader) bool {
	inflated, _, err := decompress(ctx, readHead(file), bufio.NewReader(io.NewSectionReader(file, 0, file.Size())))
	if err != nil {
		return false
	}
	defer inflated.Close()
	for left := a.maxBytes + maxHeaderBytes; left >= 0; left -= chunkSize {
		if _, err := io.CopyN(io.Discard, inflated, chunkSize); err != nil || ctx.Err() != nil {
			return false
		}
	}
	return true
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

// A boundedReader fails with excess once its source has given too much.
type boundedReader struct {
	source io.Reader
	left   int64
	excess error
}

func (r *boundedReader) Read(p []byte) (int, error) {
	n, err := r.source.Read(p)
	r.left -= int64(n)
	if r.left < 0 {
		return 0, r.excess
	}
	return n, err
}

func (a *archive) tooLarge() error { return pastLimit(units.Bytes(a.maxBytes)) }

func tooManyFiles() error { return pastLimit(units.Count(treerules.MaxFiles, "file")) }

func pastLimit(limit string) error {
	return fault.Errorf("it unpacks to more than the limit of %s", limit).Kind(ErrBadArchive).
		WithHint("the package needs a smaller download")
}
