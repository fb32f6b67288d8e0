package jsonrpc

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/server/internal/access"
)

// ErrNoMethod is the kind of error for a method that the protocol lacks.
var ErrNoMethod = errors.New("no such method")

// Method is an entry of a protocol's table of methods. C is what the protocol knows of a call's origin.
type Method[C any] struct {
	need access.Need
	run  func(context.Context, C, json.RawMessage) (any, error)
}

// NewMethod returns a method that decodes its parameters into P, and ignores unknown ones.
func NewMethod[C, P any](need access.Need, run func(context.Context, C, P) (any, error)) Method[C] {
	return newMethod(need, Decode, run)
}

// NewStrictMethod is NewMethod for a call that cannot be taken back: it refuses an unknown parameter.
func NewStrictMethod[C, P any](need access.Need, run func(context.Context, C, P) (any, error)) Method[C] {
	return newMethod(need, DecodeStrict, run)
}

type decodeFunc func(params json.RawMessage, into any) error

func newMethod[C, P any](need access.Need, decode decodeFunc, run func(context.Context, C, P) (any, error)) Method[C] {
	decodeAndRun := func(ctx context.Context, origin C, raw json.RawMessage) (any, error) {
		var params P
		if err := decode(raw, &params); err != nil {
			return nil, err
		}
		return run(ctx, origin, params)
	}
	return Method[C]{need: need, run: decodeAndRun}
}

// Call is a call of a known method, before it is admitted.
type Call struct {
	Method string
	Need   access.Need
	Params json.RawMessage
}

// ErrorCode gives a kind of error its code in a protocol.
type ErrorCode struct {
	Kind error
	Code int
}

// Dispatcher takes the calls of a protocol to its methods.
type Dispatcher[C any] struct {
	Methods map[string]Method[C]
	Manual  string // the page of `gce man` that lists them

	// Admit refuses a call whose need is not met. What it returns is passed to the method.
	Admit func(origin C, call Call) (C, error)

	Codes       []ErrorCode // the first that matches is used
	DefaultCode int         // for any other error, which is also logged
	EncodeError func(code int, err error) *Error
	Logger      *slog.Logger
}

// Handler returns the handler for the calls of one origin.
func (d *Dispatcher[C]) Handler(origin C) Handler {
	return func(ctx context.Context, name string, params json.RawMessage) (any, *Error) {
		result, err := d.dispatch(ctx, origin, name, params)
		if err == nil {
			return result, nil
		}
		for _, known := range d.Codes {
			if errors.Is(err, known.Kind) {
				return nil, d.EncodeError(known.Code, err)
			}
		}
		d.Logger.Error("a call failed", "method", name, "error", err)
		return nil, d.EncodeError(d.DefaultCode, err)
	}
}

func (d *Dispatcher[C]) dispatch(ctx context.Context, origin C, name string, params json.RawMessage) (any, error) {
	method, known := d.Methods[name]
	if !known {
		return nil, fault.Errorf("there is no method %.80q", name).
			Kind(ErrNoMethod).WithHint("`gce man %s` lists the methods", d.Manual)
	}
	admitted, err := d.Admit(origin, Call{Method: name, Need: method.need, Params: params})
	if err != nil {
		return nil, err
	}
	return method.run(ctx, admitted, params)
}
