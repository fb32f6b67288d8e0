// Package docker runs containers through the docker command, which brings the
// user's logins and contexts, and costs nothing until it is called.
package docker

import (
	"bytes"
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

// call runs docker, and on failure returns the last line of its stderr as the error.
func call(ctx context.Context, timeout time.Duration, stdout io.Writer, args ...string) error {
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("`docker %s` did not end within %s", args[0], timeout))
	defer cancel()
	var stderr bytes.Buffer
	// The deadline kills it, which also works where it has inherited an ignored SIGTERM.
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stdout = stdout
	cmd.Stderr = &stderr
	cmd.WaitDelay = time.Second

	err := cmd.Run()
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.Is(err, exec.ErrNotFound):
		return fault.Errorf("the docker command is not on the PATH").Kind(exec.ErrNotFound).
			WithHint("install Docker, and start `gce serve` again")
	default:
		message := strings.TrimPrefix(lastLine(stderr.String()), enginePrefix)
		if message == "" {
			message = fmt.Sprintf("docker %s: %v", args[0], err)
		}
		return fmt.Errorf("%.500s", message)
	}
}

// output returns what docker prints.
func output(ctx context.Context, args ...string) (string, error) {
	var stdout strings.Builder
	if err := call(ctx, callTimeout, &stdout, args...); err != nil {
		return "", err
	}
	return stdout.String(), nil
}

// outputJSON decodes what docker prints into value.
func outputJSON(ctx context.Context, value any, args ...string) error {
	text, err := output(ctx, args...)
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
