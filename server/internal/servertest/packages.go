package servertest

import (
	"context"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry/install"
)

// AddFolder adds a package, or records it again, without telling the service.
func (s *Service) AddFolder(dir string) {
	s.t.Helper()
	s.Change(install.Request{Add: []install.Spec{{Folder: dir}}})
}

// Remove removes a package without telling the service.
func (s *Service) Remove(name string) {
	s.t.Helper()
	s.Change(install.Request{Remove: []string{name}})
}

// Change changes the home's packages as the command line would.
func (s *Service) Change(request install.Request) {
	s.t.Helper()
	_, err := install.Run(s.t.Context(), s.Registry, request, confirmAll{})
	require.NoError(s.t, err)
}

// confirmAll is a user who confirms everything and chooses nothing.
type confirmAll struct{}

func (confirmAll) Choose(_ context.Context, q *headerfile.Question) (string, error) { return "", q }
func (confirmAll) ConfirmPlan(context.Context, *install.Plan) error                 { return nil }
func (confirmAll) ConfirmWarnings(context.Context, *install.Plan) error             { return nil }
func (confirmAll) Progress(install.Event)                                           {}
