package gitrepo

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/packfile"

	"github.com/gce-pkg/gce/internal/text/units"
)

// The lines of version 2 of git's protocol that have no content, beside flushLine.
const (
	delimiterLine   = "0001"
	responseEndLine = "0002"
)

// errNeedsFetch says that git ls-remote and git fetch have to do the job.
var errNeedsFetch = errors.New("git's HTTP helper is not enough")

// fetchThroughHelper gets a commit through git's HTTP helper, which makes the requests with all of the user's
// settings. The cache must be asked between the list of refs and the pack, and git fetch has no pause there.
// Running git ls-remote before it would cost a second connection and login, and half as much time again.
func (p *program) fetchThroughHelper(ctx context.Context) (plumbing.Hash, error) {
	revision := p.request.revision()
	if p.scratch.route.helper == "" || isAbbreviation(revision) {
		return plumbing.ZeroHash, errNeedsFetch
	}
	if err := p.scratch.create(); err != nil {
		return plumbing.ZeroHash, err
	}

	path := filepath.Join(p.scratch.dir, "objects", arrivingPackPrefix+"helper")
	var found tip
	converse := func(from io.Reader, to io.Writer) (err error) {
		server := &helperConnection{from: bufio.NewReaderSize(from, 64*units.KiB), to: to}
		found, err = server.download(p.request, path)
		if err != nil {
			_ = os.Remove(path) // a retry starts from nothing
		}
		return err
	}
	helper := invocation{args: []string{p.scratch.route.helper, remoteName}, converse: converse}
	_, err := p.scratch.run(ctx, helper)
	if err != nil && plumbing.IsHash(revision) && isRefusalOfID(err) {
		return plumbing.ZeroHash, errNeedsFetch
	}
	if err != nil {
		return plumbing.ZeroHash, err
	}
	return found.id, unpackFile(path, p.store)
}

func isRefusalOfID(err error) bool {
	return errors.Is(err, ErrNoRevision) || mentions(err.Error(), "not valid", "unadvertised")
}

func unpackFile(path string, into *store) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	scanner := packfile.NewScanner(file)
	_, count, err := scanner.Header()
	if err != nil {
		return damaged("%s", quoteServer(err.Error()))
	}
	return newUnpacker(into, false).read(scanner, count)
}

// A helperConnection reaches a server by the stateless-connect command of gitremote-helpers(7).
type helperConnection struct {
	from *bufio.Reader
	to   io.Writer
}

// download writes the pack of the requested revision to a file.
func (c *helperConnection) download(request Request, path string) (tip, error) {
	if err := c.connect(); err != nil {
		return tip{}, err
	}
	found, err := c.lookup(request.revision())
	if err != nil {
		return tip{}, err
	}
	if request.isCached != nil && request.isCached(found.commit) {
		return tip{}, errCached
	}

	file, err := os.Create(path)
	if err != nil {
		return tip{}, err
	}
	if err := c.copyPack(found.id, file); err != nil {
		file.Close()
		return tip{}, err
	}
	return found, file.Close()
}

// connect returns errNeedsFetch unless the server speaks version 2, has SHA-1 ids, and can leave out history.
func (c *helperConnection) connect() error {
	if _, err := io.WriteString(c.to, "stateless-connect git-upload-pack\n"); err != nil {
		return io.ErrUnexpectedEOF
	}
	answer, err := c.from.ReadString('\n')
	if err != nil {
		return io.ErrUnexpectedEOF
	}
	if answer != "\n" {
		return errNeedsFetch
	}

	shallow := false
	err = c.readSection(func(line []byte) error {
		name, values, _ := strings.Cut(strings.TrimSpace(string(line)), "=")
		if name == "object-format" && values != "sha1" {
			return errNeedsFetch
		}
		if name == "fetch" {
			shallow = slices.Contains(strings.Fields(values), "shallow")
		}
		return nil
	})
	if err == nil && !shallow {
		return errNeedsFetch
	}
	return err
}

// lookup lists the refs only if the revision is not a commit's id.
func (c *helperConnection) lookup(revision string) (tip, error) {
	if plumbing.IsHash(revision) {
		return newTip(plumbing.NewHash(revision)), nil
	}
	all, err := c.listRefs(revision)
	if err != nil {
		return tip{}, err
	}
	found, _, err := all.lookup(revision)
	return found, err
}

func (c *helperConnection) listRefs(revision string) (refs, error) {
	arguments := []string{"peel", "ref-prefix HEAD", "ref-prefix " + branchPrefix, "ref-prefix " + tagPrefix}
	if strings.HasPrefix(revision, "refs/") && len(revision) < maxMessageSize {
		arguments = append(arguments, "ref-prefix "+revision)
	}
	all := refs{}
	size := 0
	err := c.ask("ls-refs", arguments, func(line []byte) error {
		size += len(line)
		if size > maxRefsBytes {
			return refListTooLong()
		}
		ref, commit, isPeeled := strings.Cut(strings.TrimSpace(string(line)), " peeled:")
		id, name, _ := strings.Cut(ref, " ")
		if err := all.add(name, id, revision); err != nil || !isPeeled {
			return err
		}
		return all.add(name+"^{}", commit, revision)
	})
	return all, err
}

func (c *helperConnection) copyPack(id plumbing.Hash, to io.Writer) error {
	const (
		packChannel  = 1
		errorChannel = 3
	)
	arguments := []string{"ofs-delta", "no-progress", "deepen 1", "want " + id.String(), "done"}
	return c.ask("fetch", arguments, func(line []byte) error {
		switch line[0] { // the lines before the pack are text
		case packChannel:
			_, err := to.Write(line[1:])
			return err
		case errorChannel:
			return serverError(string(line[1:]))
		}
		return nil
	})
}

// ask sends a command, and passes on each line of the response.
func (c *helperConnection) ask(command string, arguments []string, take func(line []byte) error) error {
	var request strings.Builder
	request.WriteString(packet("command="+command+"\n") + delimiterLine)
	for _, argument := range arguments {
		request.WriteString(packet(argument + "\n"))
	}
	if _, err := io.WriteString(c.to, request.String()+flushLine); err != nil {
		return io.ErrUnexpectedEOF
	}
	return c.readSection(take)
}

// readSection passes on the lines up to a flush, but for empty ones. go-git's scanner knows only version 0.
func (c *helperConnection) readSection(take func(line []byte) error) error {
	const headerSize = len(flushLine)
	buffer := make([]byte, 64*units.KiB)
	for isFirst := true; ; isFirst = false {
		if _, err := io.ReadFull(c.from, buffer[:headerSize]); err != nil {
			return io.ErrUnexpectedEOF
		}
		header := string(buffer[:headerSize])
		size, err := strconv.ParseUint(header, 16, 16)
		switch {
		case err != nil:
			return notGitServer()
		case header == flushLine:
			return nil
		case header == responseEndLine && !isFirst: // the first may end the response before this one
			return unreachable("the connection was dropped midway")
		case int(size) <= headerSize:
			continue
		}

		line := buffer[:int(size)-headerSize]
		if _, err := io.ReadFull(c.from, line); err != nil {
			return io.ErrUnexpectedEOF
		}
		if text, isError := bytes.CutPrefix(line, []byte("ERR ")); isError {
			return errorLineError(string(text))
		}
		if err := take(line); err != nil {
			return err
		}
	}
}
