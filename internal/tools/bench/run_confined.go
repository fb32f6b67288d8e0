package main

import (
	"context"

	"github.com/gce-pkg/gce/internal/process/sandbox"
)

// maxConfinedRatio is the most that a confined run may take, over an unconfined one.
const maxConfinedRatio = 1.4

// confinement times the link of each kind with empty permissions and with none. A system that cannot confine has no figures.
func (s runSuite) confinement(ctx context.Context, l *lab, program string, kinds []packageKind) ([]figure, error) {
	if !sandbox.Probe().Enforced {
		return nil, nil
	}
	var figures []figure
	for _, kind := range kinds {
		unconfined, err := linkCandidate(ctx, l, localPackage{program: program, mode: kind.mode}, kind.output)
		if err != nil {
			return nil, err
		}
		confined, err := linkCandidate(ctx, l, localPackage{program: program, mode: kind.mode, confined: true}, kind.output)
		if err != nil {
			return nil, err
		}
		if err := timeInterleaved(ctx, s.warmUp, s.rounds, unconfined, confined); err != nil {
			return nil, err
		}
		figures = append(figures,
			milliseconds(kind.name+" by its link, unconfined", unconfined.median),
			milliseconds(kind.name+" by its link, confined", confined.median),
			ratio("Confined, over unconfined", confined.median, unconfined.median).atMost(maxConfinedRatio),
		)
	}
	return figures, nil
}

// linkCandidate adds the package to a home of its own, and checks that its link prints output.
func linkCandidate(ctx context.Context, l *lab, p localPackage, output string) (*candidate, error) {
	link, _, err := prepareHome(ctx, l, p, 1)
	if err != nil {
		return nil, err
	}
	if err := expectOutput(ctx, link, output); err != nil {
		return nil, err
	}
	return &candidate{run: link.run}, nil
}
