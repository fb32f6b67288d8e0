package download

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os/exec"
	"strings"
	"sync"

	"github.com/gce-pkg/gce/internal/fault"
)

// A programReader reads what the user's xz or zstd makes of a file. Libraries for
// these formats build their tables as a program starts, which would slow every command.
type programReader struct {
	output io.Reader
	wait   func() error
	cancel context.CancelFunc
}

// decompressWith starts the program that is named as the format.
func decompressWith(ctx context.Context, program string, file io.Reader) (io.ReadCloser, error) {
	ctx, cancel := context.WithCancel(ctx)
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, program, "--decompress", "--stdout", "--memory=256MiB")
	cmd.Stdin = file
	cmd.Stderr = &complaint
	output, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		cancel()
		return nil, fault.Errorf("it is compressed with %s, and gce cannot run that program: %w", program, err).
			Kind(ErrBadArchive).WithHint("install %s", program)
	}
	wait := sync.OnceValue(func() error {
		if err := cmd.Wait(); err != nil {
			return fmt.Errorf("%s says %.200q: %w", program, strings.TrimSpace(complaint.String()), err)
		}
		return io.EOF
	})
	return &programReader{output: output, wait: wait, cancel: cancel}, nil
}

// Read ends with the program's failure, if it fails.
func (r *programReader) Read(p []byte) (int, error) {
	n, err := r.output.Read(p)
	if errors.Is(err, io.EOF) || errors.Is(err, fs.ErrClosed) { // waiting closes the pipe
		return n, r.wait()
	}
	return n, err
}

func (r *programReader) Close() error {
	r.cancel()
	_ = r.wait() // Read has reported any failure that matters
	return nil
}
