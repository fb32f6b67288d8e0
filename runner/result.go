package runner

import "github.com/gce-pkg/gce/internal/operation"

// MaxResponseSize is the size of the largest response, in bytes, not counting its result.
// With a result, a response may have twice that size.
const MaxResponseSize = operation.MaxResponseSize

// Status is the state of an operation.
type Status = operation.Status

// The statuses.
const (
	Running    = operation.Running    // waiting for the answer
	Completed  = operation.Completed  // answered with ack, or exited with status 0 without an answer
	Failed     = operation.Failed     // could not start, crashed, or answered badly or without ack
	Terminated = operation.Terminated // timed out, or was stopped
)

// The text in these types is the package's own: escape it before it goes to a terminal or into a page.
// Their fields are those of the JSON that `gce man protocol` describes.
type (
	// Result is the current state of an operation: its Status, its Response if there is one, its latest Progress,
	// an ordinary program's Stdout, Stderr and ExitCode, and Err if it has not completed.
	Result = operation.Result

	// Response is a package's answer: Ack, then Message or Data, and Result, which points to any JSON value
	// as the package wrote it. Its method Text returns the content, the URL or the message.
	Response = operation.Response

	// Data is an answer for a front end to draw. With HasData, either UIText or Iframe is set, as Type says.
	Data = operation.Data

	// UIText is text, Content, in a CSS colour, Col.
	UIText = operation.UIText

	// Iframe is a web page: its URL, and whether it wants a NewTab.
	Iframe = operation.Iframe

	// Progress is a package's report of how far it is. Its Message, Done and Total are each optional.
	Progress = operation.Progress

	// Event is something that a running package has done. Either its Progress or its Output is set.
	Event = operation.Event

	// Chunk is a piece of a package's output: the Text of a Stream, which ends with a whole character.
	// Skipped says that output which has passed its limit is missing before it.
	Chunk = operation.Chunk
)

// The streams of a Chunk.
const (
	StreamStdout = operation.StreamStdout // of an ordinary program
	StreamStderr = operation.StreamStderr // of an ordinary program
	StreamLog    = operation.StreamLog    // both streams of a callback package, in their order
)
