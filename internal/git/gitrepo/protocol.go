package gitrepo

import (
	"bytes"
	"cmp"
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
	maxRefs      = 250_000 // that are kept in memory: branches and tags
	// maxHistory bounds the objects of a deep fetch, whose index is in memory.
	maxHistory = 400_000
	flushLine  = "0000"
)

// open connects and reads the list of refs, in version 0 of the protocol,
// which every server speaks.
func (s *session) open() error {
	stream, err := s.transport.open(s.ctx)
	if err != nil {
		return s.blame(err)
	}
	list := s.listen(stream, maxRefsBytes, tooLarge(units.Bytes(maxRefsBytes)+" for its list of refs"))
	return s.blame(s.readRefs(pktline.NewScanner(list)))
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
		line, capabilities, ok := strings.Cut(line, "\x00")
		if ok {
			s.capabilities = strings.Fields(capabilities)
			if s.offers("object-format=sha256") {
				return unsupportedFormat("SHA-256 ids")
			}
		}
		id, name, _ := strings.Cut(line, " ")
		name, peeled := strings.CutSuffix(name, "^{}")
		if hash := plumbing.NewHash(id); peeled && wanted(name, revision) {
			s.refs[name] = tip{s.refs[name].id, hash}
		} else if wanted(name, revision) {
			s.refs[name] = tip{hash, hash}
		}
		if len(s.refs) > maxRefs {
			return tooLarge(fmt.Sprint(maxRefs, " branches and tags"))
		}
	}
	if errors.Is(lines.Err(), pktline.ErrInvalidPktLen) {
		return notFound("the server does not speak git")
	}
	return cmp.Or(lines.Err(), io.ErrUnexpectedEOF)
}

func (s *session) offers(capability string) bool { return slices.Contains(s.capabilities, capability) }

// download asks for depth commits from each id, and unpacks the answer.
func (s *session) download(ids []plumbing.Hash, depth int, into *unpacker) error {
	s.watchdog.Reset(s.request.stall)
	stream, err := s.transport.send(s.ctx, s.wants(ids, depth, into.commitsOnly))
	if err != nil {
		return s.blame(err)
	}
	// Framing makes a pack a little larger than files that do not compress.
	limit := s.request.Limits.Bytes
	answer := s.listen(stream, max(limit, limit+limit/100+units.MiB), tooManyBytes(limit))
	return s.blame(s.readPack(answer, depth, into))
}

func (s *session) wants(ids []plumbing.Hash, depth int, commitsOnly bool) []byte {
	var request bytes.Buffer
	filter := commitsOnly && s.offers("filter")
	// With nothing to negotiate multi_ack changes nothing, but Azure DevOps
	// refuses a client without it.
	var chosen []string
	for _, capability := range []string{"multi_ack", "multi_ack_detailed", "side-band-64k", "ofs-delta", "shallow", "no-progress", "filter"} {
		if s.offers(capability) && (capability != "filter" || filter) {
			chosen = append(chosen, capability)
		}
	}
	request.WriteString(packet("want " + ids[0].String() + " " + strings.Join(chosen, " ") + "\n"))
	for _, id := range ids[1:] {
		request.WriteString(packet("want " + id.String() + "\n"))
	}
	if depth != wholeDepth && s.offers("shallow") {
		request.WriteString(packet(fmt.Sprintf("deepen %d\n", depth)))
	}
	if filter {
		request.WriteString(packet("filter blob:none\n"))
	}
	request.WriteString(flushLine + packet("done\n"))
	return request.Bytes()
}

func (s *session) readPack(answer io.Reader, depth int, into *unpacker) error {
	for lines := pktline.NewScanner(answer); !bytes.HasPrefix(lines.Bytes(), []byte("NAK")); {
		if !lines.Scan() {
			return cmp.Or(lines.Err(), io.ErrUnexpectedEOF)
		}
		s.truncated = s.truncated || bytes.HasPrefix(lines.Bytes(), []byte("shallow "))
	}
	if s.offers("side-band-64k") {
		answer = sideband.NewDemuxer(sideband.Sideband64k, answer)
	}
	scanner := packfile.NewScanner(answer)
	_, count, err := scanner.Header()
	if err != nil {
		return damaged("%s", quoteServer(err.Error()))
	}
	// The header counts folders as well as files, so this is only a first sieve.
	if files := s.request.Limits.Files; int(count/2)-spareFolders > files {
		if depth == 1 && s.offers("shallow") || count > maxHistory {
			return tooManyFiles(files)
		}
	}
	return into.read(scanner, count)
}

func packet(payload string) string { return fmt.Sprintf("%04x%s", len(payload)+4, payload) }
