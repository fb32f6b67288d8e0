package app

import (
	"context"
	"errors"

	"github.com/gce-pkg/gce/runner"
)

type container struct{ process }

func newContainer(a *attempt) deployment { return container{process{a}} }

func (container) prepare(context.Context, []string) (*runner.App, error) {
	return nil, errors.New("this gce cannot run an image")
}
