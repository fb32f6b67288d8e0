package jsonrpc

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// ErrParams is the kind of error for parameters that do not suit their method.
var ErrParams = errors.New("invalid parameters")

// Decode reads named parameters into a struct, and passes over those that it lacks.
func Decode(params json.RawMessage, into any) error {
	return decode(json.NewDecoder(bytes.NewReader(params)), params, into)
}

// DecodeStrict is Decode for a call that cannot be taken back: it refuses an unknown parameter.
func DecodeStrict(params json.RawMessage, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(params))
	decoder.DisallowUnknownFields()
	return decode(decoder, params, into)
}

func decode(decoder *json.Decoder, params json.RawMessage, into any) error {
	if len(params) == 0 || string(params) == "[]" {
		return nil
	}
	err := decoder.Decode(into)
	mismatch, isMismatch := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case err == nil:
		return nil
	case isMismatch && mismatch.Field != "":
		// The path may start with the name of an embedded struct, which means nothing to a client.
		name := mismatch.Field[strings.LastIndexByte(mismatch.Field, '.')+1:]
		return fault.Errorf("%s: cannot be a JSON %.80s", name, mismatch.Value).Kind(ErrParams)
	case isMismatch:
		return fault.Errorf("params: must be an object of named parameters").Kind(ErrParams)
	}
	return fault.Errorf("params: %.200s", strings.TrimPrefix(err.Error(), "json: ")).Kind(ErrParams)
}
