package live

import (
	"context"
	"errors"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/jobs"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
	"github.com/gce-pkg/gce/server/internal/operations"
)

var errNoItem = errors.New("no such item")

// The protocol's codes.
const (
	codeNotFound      = 1
	codeAccessDenied  = 2
	codeNoMethod      = 6
	codeFailed        = 10
	codeInvalidParams = 11
	codeExists        = 12
	codeBusy          = 13
	codeReadOnly      = 15
)

var errorCodes = []jsonrpc.ErrorCode{
	{Kind: errNoItem, Code: codeNotFound},
	{Kind: registry.ErrNotFound, Code: codeNotFound},
	{Kind: runner.ErrNoOperation, Code: codeNotFound},
	{Kind: access.ErrReadOnly, Code: codeReadOnly}, // it is also an ErrForbidden, so it comes first
	{Kind: access.ErrUnauthorized, Code: codeAccessDenied},
	{Kind: access.ErrForbidden, Code: codeAccessDenied},
	{Kind: access.ErrMaintenance, Code: codeAccessDenied},
	{Kind: jsonrpc.ErrNoMethod, Code: codeNoMethod},
	{Kind: operations.ErrInvalid, Code: codeInvalidParams},
	{Kind: runner.ErrCannotRun, Code: codeFailed},
	{Kind: runner.ErrClosed, Code: codeFailed},
	{Kind: context.Canceled, Code: codeFailed},
	{Kind: jsonrpc.ErrParams, Code: codeInvalidParams},
	{Kind: headerfile.ErrBadName, Code: codeInvalidParams},
	{Kind: runner.ErrOIDInUse, Code: codeExists},
	{Kind: jobs.ErrBusy, Code: codeBusy},
}

func encodeError(code int, err error) *jsonrpc.Error {
	failure := &jsonrpc.Error{Code: code, Message: err.Error()}
	if hint := fault.Hint(err); hint != "" {
		failure.Data = map[string]string{"hint": hint}
	}
	return failure
}
