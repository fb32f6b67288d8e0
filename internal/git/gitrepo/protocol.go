package gitrepo

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/packfile"
	"github.com/go-git/go-git/v5/plumbing/format/pktline"
	"github.com/go-git/go-git/v5/plumbing/protocol/packp/sideband"

	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	maxRefsBytes = 64 * units.MiB
	// maxRefs bounds the branches and tags, which are kept in memory.
	maxRefs = 250_000
	// maxHistory bounds the objects of a deep fetch, whose index is in memory.
	maxHistory = 400_000
	flushLine  = "0000"
)

// open connects and reads the list of refs, in version 0 of the protocol,
// which every server speaks.
func (s *session) open() error {
	stream, err := s.transport.open(s.ctx)
	if err != nil {
		return s.rootCause(err)
	}
	list := s.startReading(stream, maxRefsBytes, refListTooLong())
	return s.rootCause(s.readRefs(pktline.NewScanner(list)))
}

func (s *session) readRefs(lines *pktline.Scanner) error {
	revision := s.request.revision()
	for lines.Scan() {
		line := strings.TrimSuffix(string(lines.Bytes()), "\n")
		if line == "" {
			return nil
		}
		if strings.HasPrefix(line, "# service=") { // over HTTP, a section of its own
			lines.Scan()
			continue
		}
		if err := s.addRef(line, revision); err != nil {
			return err
		}
	}
	if errors.Is(lines.Err(), pktline.ErrInvalidPktLen) {
		return notFound("the server does not speak git")
	}
	return earlyEnd(lines)
}

// addRef takes one line of the list of refs. The first line also has the server's capabilities.
func (s *session) addRef(line, revision string) error {
	ref, capabilities, hasCapabilities := strings.Cut(line, "\x00")
	if hasCapabilities {
		s.capabilities = strings.Fields(capabilities)
		if s.offers("object-format=sha256") {
			return unsupportedHashError()
		}
	}

	id, name, _ := strings.Cut(ref, " ")
	return s.refs.add(name, id, revision)
}

// earlyEnd returns the reason why lines ended before they should have.
func earlyEnd(lines *pktline.Scanner) error {
	if err := lines.Err(); err != nil {
		return err
	}
	return io.ErrUnexpectedEOF
}

func (s *session) offers(capability string) bool { return slices.Contains(s.capabilities, capability) }

// download asks for depth commits from each id, and unpacks the answer.
func (s *session) download(ids []plumbing.Hash, depth int, into *unpacker) error {
	s.watchdog.Reset(s.request.idleTimeout)
	stream, err := s.transport.send(s.ctx, s.packRequest(ids, depth, into.commitsOnly))
	if err != nil {
		return s.rootCause(err)
	}
	limit := s.request.Limits.Bytes
	answer := s.startReading(stream, withFraming(limit), tooManyBytes(limit))
	return s.rootCause(s.readPack(answer, depth, into))
}

func (s *session) packRequest(ids []plumbing.Hash, depth int, commitsOnly bool) []byte {
	// With nothing to negotiate multi_ack changes nothing, but Azure DevOps
	// refuses a client without it.
	useful := []string{"multi_ack", "multi_ack_detailed", "side-band-64k", "ofs-delta", "shallow", "no-progress"}
	var chosen []string
	for _, capability := range useful {
		if s.offers(capability) {
			chosen = append(chosen, capability)
		}
	}
	filter := commitsOnly && s.offers("filter")
	if filter {
		chosen = append(chosen, "filter")
	}

	var request bytes.Buffer
	request.WriteString(packet("want " + ids[0].String() + " " + strings.Join(chosen, " ") + "\n"))
	for _, id := range ids[1:] {
		request.WriteString(packet("want " + id.String() + "\n"))
	}
	if depth != unlimitedDepth && s.offers("shallow") {
		request.WriteString(packet(fmt.Sprintf("deepen %d\n", depth)))
	}
	if filter {
		request.WriteString(packet("filter blob:none\n"))
	}
	request.WriteString(flushLine + packet("done\n"))
	return request.Bytes()
}

func (s *session) readPack(answer io.Reader, depth int, into *unpacker) error {
	if err := s.readUntilPack(answer); err != nil {
		return err
	}
	if s.offers("side-band-64k") {
		answer = sideband.NewDemuxer(sideband.Sideband64k, answer)
	}
	scanner := packfile.NewScanner(answer)
	_, count, err := scanner.Header()
	if err != nil {
		return damaged("%s", quoteServer(err.Error()))
	}

	singleCommit := depth == 1 && s.offers("shallow")
	if err := checkObjectCount(count, singleCommit, s.request.Limits); err != nil {
		return err
	}
	return into.read(scanner, count)
}

// readUntilPack reads the lines before a pack, which say whether history was left out.
func (s *session) readUntilPack(answer io.Reader) error {
	lines := pktline.NewScanner(answer)
	for lines.Scan() {
		if bytes.HasPrefix(lines.Bytes(), []byte("NAK")) {
			return nil
		}
		if bytes.HasPrefix(lines.Bytes(), []byte("shallow ")) {
			s.truncated = true
		}
	}
	return earlyEnd(lines)
}

func packet(payload string) string { return fmt.Sprintf("%04x%s", len(payload)+4, payload) }
