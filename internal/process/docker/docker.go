// Package docker runs containers through the docker command, which brings the
// user's logins and contexts, and costs nothing until it is called.
package docker

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
)

const (
	program     = "docker"
	callTimeout = 30 * time.Second // for all but a pull

	enginePrefix = "Error response from daemon: "
)

// call runs docker, and returns an error that says what docker last said.
func call(ctx context.Context, timeout time.Duration, stdout io.Writer, args ...string) error {
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("`docker %s` did not end within %s", args[0], timeout))
	defer cancel()
	var stderr bytes.Buffer
	// The deadline kills it, which also works where it has inherited an ignored SIGTERM.
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = stdout, &stderr, time.Second
	switch err := cmd.Run(); {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.Is(err, exec.ErrNotFound):
		return fault.Errorf("the docker command is not on the PATH").Kind(exec.ErrNotFound).
			WithHint("install Docker, and start `gce serve` again")
	default:
		said := strings.TrimPrefix(lastLine(stderr.String()), enginePrefix)
		return fmt.Errorf("%.500s", cmp.Or(said, fmt.Sprintf("docker %s: %v", args[0], err)))
	}
}

// ask returns what docker prints.
func ask(ctx context.Context, args ...string) (string, error) {
	var stdout strings.Builder
	err := call(ctx, callTimeout, &stdout, args...)
	return stdout.String(), err
}

// askJSON decodes what docker prints into value.
func askJSON(ctx context.Context, value any, args ...string) error {
	text, err := ask(ctx, args...)
	if err != nil {
		return err
	}
	if err := json.Unmarshal([]byte(text), value); err != nil {
		return fmt.Errorf("cannot read the output of `docker %s`: %w", args[0], err)
	}
	return nil
}

func lastLine(text string) string {
	text = strings.TrimSpace(text)
	return text[strings.LastIndexByte(text, '\n')+1:]
}
