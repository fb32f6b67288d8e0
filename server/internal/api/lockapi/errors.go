package lockapi

import (
	"context"
	"errors"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/jobs"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
)

var (
	errInitializing = errors.New("still starting")
	errStopping     = errors.New("the service is stopping")
	errCancelled    = errors.New("cancelled by a client")
)

// The protocol's codes.
const (
	codeWrongParams  = 1001
	codeBusy         = 1002
	codeInstalled    = 1003
	codeInitializing = 1004
	codeWrongHandle  = 1007
	codeActive       = 1009
	codeUninstalling = 1010
)

// gce's own codes, from the range that JSON-RPC leaves to servers.
const (
	codeStopping    = -32000
	codeForbidden   = -32001
	codeMaintenance = -32002
	codeNeeded      = -32003
)

var errorCodes = []jsonrpc.ErrorCode{
	{Kind: registry.ErrActive, Code: codeActive},
	{Kind: registry.ErrRemoving, Code: codeUninstalling},
	{Kind: registry.ErrNotLocked, Code: codeWrongHandle},
	{Kind: registry.ErrNeeded, Code: codeNeeded},
	{Kind: registry.ErrNotFound, Code: codeWrongParams},
	{Kind: registry.ErrConflict, Code: codeWrongParams},
	{Kind: registry.ErrBadLock, Code: codeWrongParams},
	{Kind: headerfile.ErrBadName, Code: codeWrongParams},
	{Kind: jsonrpc.ErrParams, Code: codeWrongParams},
	{Kind: jobs.ErrBusy, Code: codeBusy},
	{Kind: manager.ErrInstalled, Code: codeInstalled},
	{Kind: errInitializing, Code: codeInitializing},
	{Kind: jsonrpc.ErrNoMethod, Code: jsonrpc.CodeNoMethod},
	{Kind: access.ErrUnauthorized, Code: codeForbidden},
	{Kind: access.ErrForbidden, Code: codeForbidden},
	{Kind: access.ErrMaintenance, Code: codeMaintenance},
	{Kind: errStopping, Code: codeStopping},
	{Kind: context.Canceled, Code: codeStopping},
}

type errorData struct {
	Detail string `json:"detail"`
	Hint   string `json:"hint,omitempty"`
}

// fixedMessages are those that clients may compare.
var fixedMessages = map[int]error{
	codeActive:       registry.ErrActive,
	codeUninstalling: registry.ErrRemoving,
}

func encodeError(code int, err error) *jsonrpc.Error {
	message := err.Error()
	if fixed, isFixed := fixedMessages[code]; isFixed {
		message = fixed.Error()
	}
	return &jsonrpc.Error{Code: code, Message: message, Data: errorData{Detail: err.Error(), Hint: fault.Hint(err)}}
}
