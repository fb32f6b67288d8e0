package runner

import "github.com/gce-pkg/gce/internal/operation"

// The text in these types is the package's own: escape it before it goes to a terminal or into a page.
type (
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
