package mcpserver

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/runner"
)

// The revisions of the protocol are dates, and so compare as text.
const (
	firstWithStructuredContent = "2025-06-18"
	firstWithAnyStructure      = "2026-07-28" // before it, structured content is an object
)

const (
	logLines      = 40
	maxStderrSize = 16 * units.KiB
	// maxRepeatedSize is the size up to which structured content is repeated as text, which is all that some clients show.
	maxRepeatedSize = 1 * units.MiB
)

// reply builds the result of a call. The package's own answer comes first, and each addition is a block of its own.
type reply struct{ mcp.CallToolResult }

func (r *reply) addText(text string) {
	if text != "" {
		r.Content = append(r.Content, &mcp.TextContent{Text: text})
	}
}

// refusal is the result of a call that has started nothing.
func refusal(err error) *mcp.CallToolResult {
	var r reply
	r.addFailure(err.Error(), fault.Hint(err))
	return &r.CallToolResult
}

// toolResult is the result of an operation that is done, for a client of that revision.
func toolResult(op *runner.Operation, revision string) *mcp.CallToolResult {
	result := op.Result()
	hasFailed := result.Status != runner.Completed
	isOrdinary := result.Stdout != nil
	var r reply
	if result.Response != nil {
		r.addText(result.Response.Text())
		r.addStructure(result.Response.Result, revision)
	}
	if isOrdinary {
		r.addStreams(result)
	} else if hasFailed || result.Response == nil {
		r.addLog(op.Log())
	}
	if hasFailed {
		r.addFailure(cmp.Or(result.Error, result.Package+" has failed"), cmp.Or(fault.Hint(result.Err), result.Hint))
	}
	if result.Opened {
		r.addText(fmt.Sprintf("%s keeps running until this server ends, or until `gce pkg stop %s`.", result.Package, result.OID))
	}
	return &r.CallToolResult
}

func (r *reply) addStructure(result *json.RawMessage, revision string) {
	if result == nil {
		return
	}
	value := *result
	if revision < firstWithStructuredContent {
		r.addText(string(value))
		return
	}

	r.StructuredContent = value
	isObject := bytes.HasPrefix(bytes.TrimSpace(value), []byte("{"))
	if !isObject && revision < firstWithAnyStructure {
		r.StructuredContent = map[string]json.RawMessage{"result": value}
	}
	if len(value) > maxRepeatedSize {
		r.addText(fmt.Sprintf("The result has %d bytes, and is only in the structured content.", len(value)))
		return
	}
	r.addText(string(value))
}

// addStreams adds what an ordinary program wrote.
func (r *reply) addStreams(result runner.Result) {
	r.addText(*result.Stdout)
	if !utf8.ValidString(*result.Stdout) {
		r.addText("The output is not UTF-8 text, so some of its bytes are replaced.")
	}
	if result.Truncated {
		r.addText("The output is cut short: " + result.Package + " wrote more than 8 MiB.")
	}

	stderr := *result.Stderr
	if len(stderr) > maxStderrSize {
		r.addText("The end of stderr:\n" + strings.ToValidUTF8(stderr[len(stderr)-maxStderrSize:], ""))
	} else if stderr != "" {
		r.addText("stderr:\n" + stderr)
	}
}

func (r *reply) addLog(log runner.Log) {
	if tail := log.Tail(logLines); tail != "" {
		r.addText("The end of its output:\n" + tail)
	}
}

func (r *reply) addFailure(message, hint string) {
	r.IsError = true
	text := "error: " + message
	if hint != "" {
		text += "\nhint: " + hint
	}
	r.addText(text)
}
