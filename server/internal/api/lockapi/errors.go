package lockapi

import (
	"context"
	"errors"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
)

var (
	errNoMethod     = errors.New("no such method")
	errInitializing = errors.New("still starting")
	errBusy         = errors.New("too many operations")
	errInstalled    = errors.New("installed already")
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

var codes = []struct {
	kind error
	code int
}{
	{registry.ErrActive, codeActive},
	{registry.ErrRemoving, codeUninstalling},
	{registry.ErrNotLocked, codeWrongHandle},
	{registry.ErrNeeded, codeNeeded},
	{registry.ErrNotFound, codeWrongParams},
	{registry.ErrConflict, codeWrongParams},
	{registry.ErrBadLock, codeWrongParams},
	{headerfile.ErrBadName, codeWrongParams},
	{jsonrpc.ErrParams, codeWrongParams},
	{errBusy, codeBusy},
	{errInstalled, codeInstalled},
	{errInitializing, codeInitializing},
	{errNoMethod, jsonrpc.CodeNoMethod},
	{access.ErrUnauthorized, codeForbidden},
	{access.ErrForbidden, codeForbidden},
	{access.ErrMaintenance, codeMaintenance},
	{errStopping, codeStopping},
	{context.Canceled, codeStopping},
}

type errorData struct {
	Detail string `json:"detail"`
	Hint   string `json:"hint,omitempty"`
}

func (a *api) explain(method string, err error) *jsonrpc.Error {
	failure := &jsonrpc.Error{Code: codeOf(err), Message: err.Error(), Data: errorData{err.Error(), fault.Hint(err)}}
	switch failure.Code {
	case codeActive: // clients may compare these two messages
		failure.Message = registry.ErrActive.Error()
	case codeUninstalling:
		failure.Message = registry.ErrRemoving.Error()
	case jsonrpc.CodeInternal:
		a.Logger.Error("a call failed", "method", method, "error", err)
	}
	return failure
}

func codeOf(err error) int {
	for _, known := range codes {
		if errors.Is(err, known.kind) {
			return known.code
		}
	}
	return jsonrpc.CodeInternal
}

func invalid(format string, args ...any) *fault.Error {
	return fault.Errorf(format, args...).Kind(jsonrpc.ErrParams)
}
