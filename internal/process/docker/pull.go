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
// the first that the engine has already. It tells missed of each pull that fails.
func Obtain(ctx context.Context, image imageref.Ref, device string, missed func(imageref.Ref, error)) (imageref.Ref, error) {
	candidates := image.Candidates(device)
	var err error
	for _, candidate := range candidates {
		// Progress goes to a pipe, so that a pull which outlives this process dies of its next line.
		if err = call(ctx, pullTimeout, io.Discard, "pull", "--", candidate.String()); err == nil || ctx.Err() != nil {
			return candidate, err
		}
		missed(candidate, err)
	}
	for _, candidate := range candidates {
		if _, err := ask(ctx, "image", "inspect", "--format", "{{.Id}}", "--", candidate.String()); err == nil {
			return candidate, nil
		}
	}
	return image, fault.Errorf("%s cannot be pulled, and is not on this machine: %w", image, err).
		WithHint("check app.image in the Headerfile; a private registry needs `docker login`")
}
