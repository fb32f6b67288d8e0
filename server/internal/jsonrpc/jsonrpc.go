// Package jsonrpc is the envelope of JSON-RPC 2.0: requests, batches and
// notifications. A protocol brings its own methods and error codes.
package jsonrpc

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"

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
	if message = bytes.TrimSpace(message); message[0] != '[' {
		return h.answerOne(ctx, message)
	}
	batch := splitBatch(message)
	if len(batch) == 0 || len(batch) > maxBatch {
		return refusal(nil, CodeInvalidRequest, fmt.Sprintf("a batch holds from 1 to %d requests", maxBatch))
	}
	var replies []byte
	for _, request := range batch {
		if len(replies) > maxBatchReply {
			h = overflowed
		}
		if reply := h.answerOne(ctx, request); reply != nil {
			replies = append(append(replies, ','), reply...)
		}
	}
	if replies == nil {
		return nil
	}
	replies[0] = '['
	return append(replies, ']')
}

// splitBatch returns the elements of a valid list, but at most one more than a batch may hold.
func splitBatch(list []byte) (batch []json.RawMessage) {
	decoder := json.NewDecoder(bytes.NewReader(list))
	for _, err := decoder.Token(); err == nil && decoder.More() && len(batch) <= maxBatch; {
		var request json.RawMessage
		err = decoder.Decode(&request)
		batch = append(batch, request)
	}
	return batch
}

func overflowed(context.Context, string, json.RawMessage) (any, *Error) {
	return nil, &Error{Code: CodeInvalidRequest, Message: "not carried out: the batch's replies are over the limit of " + units.Bytes(maxBatchReply)}
}

func (h Handler) answerOne(ctx context.Context, message []byte) []byte {
	var request map[string]json.RawMessage
	if json.Unmarshal(message, &request) != nil || request == nil {
		return refusal(nil, CodeInvalidRequest, "a request is a JSON object")
	}
	id, method, params := request["id"], text(request["method"]), request["params"]
	if string(params) == "null" {
		params = nil
	}
	switch {
	case text(request["jsonrpc"]) != version:
		return refusal(id, CodeInvalidRequest, `jsonrpc: must be "2.0"`)
	case method == "":
		return refusal(id, CodeInvalidRequest, "method: must be the name of a method")
	case params != nil && params[0] != '{' && params[0] != '[':
		return refusal(id, CodeInvalidRequest, "params: must be an object or a list")
	}
	result, failure := h(ctx, method, params)
	switch {
	case id == nil:
		return nil
	case failure != nil:
		return reply(id, "error", failure)
	}
	return reply(id, "result", result)
}

// text returns a JSON string's value, and "" for anything else.
func text(value json.RawMessage) (s string) {
	if json.Unmarshal(value, &s) != nil {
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
	return bytes.TrimSpace(encoded), err
}
