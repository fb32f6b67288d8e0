// Package jsonrpc serves JSON-RPC 2.0: requests, batches, notifications and
// the dispatch to methods. A protocol brings its own methods and error codes.
package jsonrpc

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/server/internal/web"
)

// The limits.
const (
	MaxMessageSize = units.MiB
	maxBatch       = 100

	// Once the replies to a batch are this large, its remaining calls are refused.
	maxBatchReply = 16 * units.MiB
)

// The codes that JSON-RPC itself defines.
const (
	CodeParse          = -32700
	CodeInvalidRequest = -32600
	CodeNoMethod       = -32601
	CodeInvalidParams  = -32602
	CodeInternal       = -32603
)

const version = "2.0"

// Error is the reply to a call that has failed.
type Error struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
	Data    any    `json:"data,omitempty"`
}

func (e *Error) Error() string { return fmt.Sprintf("%s (code %d)", e.Message, e.Code) }

// Handler carries out one call. Params are an object, a list, or nil.
type Handler func(ctx context.Context, method string, params json.RawMessage) (result any, failure *Error)

// Answer carries out a request, or a batch of them in order, and returns the
// reply. That is nil if the message holds only notifications.
func (h Handler) Answer(ctx context.Context, message []byte) []byte {
	if !json.Valid(message) {
		return refusal(nil, CodeParse, "the message is not JSON")
	}
	message = bytes.TrimSpace(message)
	if message[0] == '[' {
		return h.answerBatch(ctx, message)
	}
	return h.answerOne(ctx, message)
}

func (h Handler) answerBatch(ctx context.Context, message []byte) []byte {
	batch, err := splitBatch(message)
	if err != nil {
		return refusal(nil, CodeInvalidRequest, err.Error())
	}

	var replies [][]byte
	size := 0
	for _, request := range batch {
		handler := h
		if size > maxBatchReply {
			handler = refuseOverflow
		}
		if reply := handler.answerOne(ctx, request); reply != nil {
			replies = append(replies, reply)
			size += len(reply)
		}
	}
	if len(replies) == 0 {
		return nil
	}
	return slices.Concat([]byte("["), bytes.Join(replies, []byte(",")), []byte("]"))
}

var errBatchSize = fmt.Errorf("a batch holds from 1 to %d requests", maxBatch)

// splitBatch returns the elements of a list. It reads no more of them than a batch may hold.
func splitBatch(list []byte) ([]json.RawMessage, error) {
	decoder := json.NewDecoder(bytes.NewReader(list))
	if _, err := decoder.Token(); err != nil { // the opening bracket
		return nil, err
	}
	var batch []json.RawMessage
	for decoder.More() && len(batch) < maxBatch {
		var request json.RawMessage
		if err := decoder.Decode(&request); err != nil {
			return nil, err
		}
		batch = append(batch, request)
	}
	if len(batch) == 0 || decoder.More() {
		return nil, errBatchSize
	}
	return batch, nil
}

func refuseOverflow(context.Context, string, json.RawMessage) (any, *Error) {
	message := "not carried out: the batch's replies are over the limit of " + units.Bytes(maxBatchReply)
	return nil, &Error{Code: CodeInvalidRequest, Message: message}
}

func (h Handler) answerOne(ctx context.Context, message []byte) []byte {
	// A struct would also match members that are written in another case.
	var request map[string]json.RawMessage
	if err := json.Unmarshal(message, &request); err != nil || request == nil {
		return refusal(nil, CodeInvalidRequest, "a request is a JSON object")
	}
	id := request["id"]
	method := stringOrEmpty(request["method"])
	params := request["params"]
	if string(params) == "null" {
		params = nil
	}
	switch {
	case stringOrEmpty(request["jsonrpc"]) != version:
		return refusal(id, CodeInvalidRequest, `jsonrpc: must be "2.0"`)
	case method == "":
		return refusal(id, CodeInvalidRequest, "method: must be the name of a method")
	case params != nil && params[0] != '{' && params[0] != '[':
		return refusal(id, CodeInvalidRequest, "params: must be an object or a list")
	}

	result, failure := h(ctx, method, params)
	if id == nil { // a notification
		return nil
	}
	if failure != nil {
		return reply(id, "error", failure)
	}
	return reply(id, "result", result)
}

func stringOrEmpty(value json.RawMessage) string {
	var s string
	if err := json.Unmarshal(value, &s); err != nil {
		return ""
	}
	return s
}

func refusal(id json.RawMessage, code int, message string) []byte {
	return reply(id, "error", &Error{Code: code, Message: message})
}

// reply has exactly one of "result" and "error": real clients take even a null error for a failure.
func reply(id json.RawMessage, member string, value any) []byte {
	// An id that is not UTF-8 would make the reply unfit for a websocket's text frame.
	id = bytes.ToValidUTF8(id, []byte("\uFFFD"))
	if len(id) == 0 {
		id = nil
	}
	encoded, err := web.Encode(map[string]any{"jsonrpc": version, "id": id, member: value})
	if err != nil {
		return refusal(id, CodeInternal, "cannot encode the reply: "+err.Error())
	}
	return bytes.TrimSpace(encoded)
}

// Notification returns a message that calls method and wants no reply.
func Notification(method string, params any) ([]byte, error) {
	encoded, err := web.Encode(map[string]any{"jsonrpc": version, "method": method, "params": params})
	if err != nil {
		return nil, err
	}
	return bytes.TrimSpace(encoded), nil
}
