package gitrepo

import (
	"bytes"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	maxMessages    = 12 // the last ones are kept
	maxMessageSize = 2 * units.KiB
)

// A transcript reads a git command's standard error as it is written. It keeps the
// messages, and learns from the traces among them what the server has sent.
type transcript struct {
	output byteCounter // of a conversation

	mu       sync.Mutex
	size     int64
	line     []byte // the start of the unfinished line
	lineSize int64
	traffic  map[string]traffic // by git's process, since one passes packets on to the next
	limitErr error

	// These are read once the command has exited.
	messages  []string
	response  httpResponse // the last one
	sentLogin bool
	spokeGit  bool
}

// A byteCounter counts what is written to it.
type byteCounter struct{ atomic.Int64 }

func (c *byteCounter) Write(p []byte) (int, error) {
	c.Add(int64(len(p)))
	return len(p), nil
}

// traffic counts the packets that are not part of a pack.
type traffic struct {
	bytes int64
	refs  int
}

type httpResponse struct {
	status     int
	retryAfter time.Duration
}

func (r httpResponse) isTemporaryFailure() bool {
	temporary := []int{
		http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout,
	}
	return slices.Contains(temporary, r.status)
}

func newTranscript() *transcript { return &transcript{traffic: map[string]traffic{}} }

func (t *transcript) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.size += int64(len(p))
	for rest := p; ; {
		end := bytes.IndexAny(rest, "\r\n")
		if end < 0 {
			t.extendLine(rest)
			return len(p), nil
		}
		t.extendLine(rest[:end])
		t.endLine()
		rest = rest[end+1:]
	}
}

// state returns how much git has printed, and the limit that the server has passed, if any.
func (t *transcript) state() (size int64, limitErr error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.size + t.output.Load(), t.limitErr
}

func (t *transcript) extendLine(part []byte) {
	t.lineSize += int64(len(part))
	free := int(maxMessageSize) - len(t.line)
	t.line = append(t.line, part[:min(len(part), free)]...)
}

func (t *transcript) endLine() {
	line := strings.TrimSpace(string(t.line))
	if isTrace(line) {
		t.addTrace(line)
	} else if !isChatter(line) {
		t.messages = append(t.messages, line)
		t.messages = t.messages[max(0, len(t.messages)-maxMessages):]
	}
	t.line = t.line[:0]
	t.lineSize = 0
}

// isTrace recognises the time with which git starts each line of a trace.
func isTrace(line string) bool {
	first, _, _ := strings.Cut(line, " ")
	_, err := time.Parse("15:04:05.000000", first)
	return err == nil
}

// isChatter recognises progress, and the advice that git prints whatever the cause of a failure.
func isChatter(line string) bool {
	text := strings.TrimSpace(strings.TrimPrefix(line, "remote:"))
	starts := []string{
		"Enumerating objects", "Counting objects", "Compressing objects", "Receiving objects", "Resolving deltas",
		"Total ", "hint:", "Please make sure you have the correct access", "and the repository exists",
		"warning: ignoring unknown core.fsync",
	}
	return text == "" || slices.ContainsFunc(starts, func(start string) bool { return strings.HasPrefix(text, start) })
}

func (t *transcript) addTrace(line string) {
	if _, packet, ok := strings.Cut(line, " packet: "); ok {
		t.addPacket(strings.TrimSpace(packet))
		return
	}
	if _, header, ok := strings.Cut(line, "<= Recv header: "); ok {
		t.addHeader(header)
		return
	}
	if mentions(line, "=> send header: authorization:") {
		t.sentLogin = true
	}
}

// addPacket takes a line such as "fetch< ID refs/heads/main".
func (t *transcript) addPacket(packet string) {
	process, content, _ := strings.Cut(packet, " ")
	if !strings.HasSuffix(process, "<") {
		return
	}
	t.spokeGit = true

	seen := t.traffic[process]
	seen.bytes += t.lineSize
	isBranchOrTag := strings.Contains(content, " "+branchPrefix) || strings.Contains(content, " "+tagPrefix)
	if isBranchOrTag && !strings.HasSuffix(content, "^{}") {
		seen.refs++
	}
	t.traffic[process] = seen

	switch {
	case t.limitErr != nil:
		return
	case seen.refs > maxRefs:
		t.limitErr = tooManyRefs()
	case seen.bytes > maxRefsBytes:
		t.limitErr = refListTooLong()
	}
}

func (t *transcript) addHeader(header string) {
	name, value, _ := strings.Cut(header, " ")
	if strings.HasPrefix(name, "HTTP/") {
		code, _, _ := strings.Cut(value, " ")
		status, _ := strconv.Atoi(code) // 0 stands for unknown
		t.response = httpResponse{status: status}
	}
	if strings.EqualFold(name, "Retry-After:") {
		t.response.retryAfter = parseRetryAfter(strings.TrimSpace(value))
	}
}

// parseRetryAfter reads seconds or a date, and returns 0 for anything else.
func parseRetryAfter(value string) time.Duration {
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if date, err := http.ParseTime(value); err == nil {
		return time.Until(date)
	}
	return 0
}
