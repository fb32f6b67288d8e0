package jsonrpc

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/strictjson"
)

// ErrParams is the kind of error for parameters that do not suit their method.
var ErrParams = errors.New("invalid parameters")

// Decode reads named parameters into a struct, and ignores those that it lacks.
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
	if err == nil {
		return nil
	}

	mismatch, isMismatch := errors.AsType[*json.UnmarshalTypeError](err)
	if !isMismatch {
		return Invalid("params: %.200s", strings.TrimPrefix(err.Error(), "json: "))
	}
	if mismatch.Field == "" {
		return Invalid("params: must be an object of named parameters")
	}
	// The path may start with the name of an embedded struct, which means nothing to a client.
	name := mismatch.Field[strings.LastIndexByte(mismatch.Field, '.')+1:]
	return Invalid("%s: cannot be a JSON %.80s", name, mismatch.Value).WithHint("%s", strictjson.TypeHint(mismatch))
}

// Invalid returns an error of the kind ErrParams.
func Invalid(format string, args ...any) *fault.Error {
	return fault.Errorf(format, args...).Kind(ErrParams)
}
