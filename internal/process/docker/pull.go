package docker

import (
	"context"
	"io"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/process/docker/imageref"
)

const pullTimeout = time.Hour // an image with a model in it has many gigabytes

// Obtain returns the first of an image's candidates that can be pulled, or else
// the first that the engine has already. It calls pullFailed for each pull that fails.
func Obtain(
	ctx context.Context, image imageref.Ref, device string, pullFailed func(imageref.Ref, error),
) (imageref.Ref, error) {
	candidates := image.Candidates(device)
	var pullErr error
	for _, candidate := range candidates {
		// Progress goes to a pipe, so that a pull which outlives this process ends when it next prints.
		pullErr = call(ctx, pullTimeout, io.Discard, "pull", "--", candidate.String())
		if pullErr == nil {
			return candidate, nil
		}
		if ctx.Err() != nil {
			return imageref.Ref{}, pullErr
		}
		pullFailed(candidate, pullErr)
	}

	for _, candidate := range candidates {
		if _, err := output(ctx, "image", "inspect", "--format", "{{.Id}}", "--", candidate.String()); err == nil {
			return candidate, nil
		}
	}
	return imageref.Ref{}, fault.Errorf("%s cannot be pulled, and is not on this machine: %w", image, pullErr).
		WithHint("check app.image in the Headerfile; a private registry needs `docker login`")
}
