package operation

import (
	"github.com/gce-pkg/gce/internal/process/oplog"
)

// outputFollower is a position in a package's output.
type outputFollower interface {
	// next returns the following chunk, if there is one yet.
	next(isDone bool) (chunk Chunk, found bool)
	close()
}

func (o *Operation) followOutput() outputFollower {
	if o.IsOrdinary() {
		return &bufferFollower{
			first:  &streamFollower{name: StreamStdout, stream: &o.buffer.stdout},
			second: &streamFollower{name: StreamStderr, stream: &o.buffer.stderr},
		}
	}
	return &logFollower{reader: o.log.file.NewReader(), leftAfterDone: oplog.MaxSize}
}

// bufferFollower follows the two streams of an ordinary program, which take turns.
type bufferFollower struct{ first, second *streamFollower }

func (f *bufferFollower) next(isDone bool) (Chunk, bool) {
	chunk, found := f.first.next(isDone)
	if !found {
		return f.second.next(isDone)
	}
	*f = bufferFollower{first: f.second, second: f.first}
	return chunk, true
}

func (*bufferFollower) close() {}

type streamFollower struct {
	name       string
	stream     *streamBuffer
	offset     int
	hasToldCut bool
}

func (f *streamFollower) next(isDone bool) (Chunk, bool) {
	kept, dropped := f.stream.read()
	text := kept[f.offset:]
	if len(text) > maxChunkSize || dropped || !isDone {
		text = wholeCharacters(text[:min(len(text), maxChunkSize)])
	}
	f.offset += len(text)
	if text != "" {
		return Chunk{Stream: f.name, Text: text}, true
	}
	if !dropped || f.hasToldCut {
		return Chunk{}, false
	}
	f.hasToldCut = true
	return Chunk{Stream: f.name, Skipped: true}, true
}

// logFollower follows the log of a callback package.
type logFollower struct {
	reader        *oplog.Reader
	partial       string // the first bytes of a character
	leftAfterDone int    // a package that has answered may go on writing for ever
}

func (f *logFollower) next(isDone bool) (Chunk, bool) {
	var added []byte
	var skipped bool
	if f.leftAfterDone > 0 {
		added, skipped = f.reader.Next(maxChunkSize)
	}
	if isDone {
		f.leftAfterDone -= len(added)
	}
	if skipped {
		f.partial = ""
	}

	text := f.partial + string(added)
	whole := text
	if !isDone || len(added) > 0 {
		whole = wholeCharacters(text)
	}
	f.partial = text[len(whole):]
	if whole == "" && len(added) > 0 {
		return f.next(isDone) // the rest of the character may be there by now
	}
	return Chunk{Stream: StreamLog, Text: whole, Skipped: skipped}, whole != "" || skipped
}

func (f *logFollower) close() { f.reader.Close() }
