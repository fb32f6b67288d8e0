package manager

import (
	"context"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/manager/publish"
)

// Validate loads the package at location, and returns it with the warnings that publishing would give
// about its Headerfile. It needs no home and no network, and runs nothing of the package.
func Validate(ctx context.Context, location string) (*headerfile.Headerfile, headerfile.Problems, error) {
	h, dir, err := headerfile.Load(location)
	if err != nil {
		return nil, nil, err
	}
	return h, authorWarnings(ctx, h, dir), nil
}

func authorWarnings(ctx context.Context, h *headerfile.Headerfile, dir string) headerfile.Problems {
	warnings := append(headerfile.Problems{}, h.Problems...) // never nil, for JSON
	return append(warnings, publish.MissingSetups(ctx, h, dir)...)
}
