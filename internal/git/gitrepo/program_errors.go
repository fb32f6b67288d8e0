package gitrepo

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/internal/text/units"
)

// Refusals after which there is another way to ask.
var (
	errIDRefused = fmt.Errorf("the server hands out only branches and tags: %w", ErrNoRevision)
	errNoShallow = errors.New("the server cannot leave out history")
)

// explainFailure gives a failed command its kind and hint, by the HTTP status or else by git's words.
func (s *scratchRepo) explainFailure(t *transcript, exitErr error) error {
	text := strings.Join(t.messages, "\n")
	reason := "git says: " + s.quoteMessages(t.messages)
	if text == "" {
		reason = "git failed: " + quoteServer(exitErr.Error())
	}
	if t.response.status >= http.StatusBadRequest && !mentions(text, "not our ref", "not valid") {
		sentEmptyLogin := s.route.skipNetrc && mentions(text, "could not read username")
		return fault.Errorf("%w; %s", statusError(t.response.status, t.sentLogin && !sentEmptyLogin), reason)
	}
	if err := s.checkWritable(); err != nil {
		return cannotStore(err)
	}

	// An address may have any word in it.
	text = strings.ReplaceAll(text, strings.TrimRight(s.route.url, "/"), "")
	if err := s.explainRefusal(text, reason); err != nil {
		return err
	}
	if err := explainSSH(text, reason); err != nil {
		return err
	}

	switch {
	case mentions(text, "is this a git repository", "bad line length character", "unable to update url base"):
		return notFound(reason)
	case mentions(text, "early eof", "unexpected disconnect", "hung up unexpectedly", "bytes of body", "transfer closed"):
		return unreachable("the connection was dropped midway, after %s (%s)", units.Bytes(s.received), reason)
	case mentions(text, "certificate"):
		return fault.Errorf("cannot trust the server (%s)", reason).Kind(ErrUnreachable).
			WithHint("if your company has its own certificate authority, name its file in git's http.sslCAInfo")
	case mentions(text, "repository", "project") && mentions(text, notFoundPhrases...):
		return notFound(reason)
	case mentions(text, deniedPhrases...):
		return denied(reason)
	}
	return unreachable("cannot reach the server (%s)", reason)
}

// checkWritable adds a byte to each pack that git has left unfinished. Git may not say why it could not write.
func (s *scratchRepo) checkWritable() error {
	if s.dir == "" {
		return nil
	}
	folder := filepath.Join(s.dir, "objects", "pack")
	items, _ := os.ReadDir(folder) // absent until a pack arrives
	for _, item := range items {
		if !strings.HasPrefix(item.Name(), arrivingPackPrefix) {
			continue
		}
		if err := appendByte(filepath.Join(folder, item.Name())); err != nil {
			return err
		}
	}
	return nil
}

func appendByte(path string) error {
	if err := os.Chmod(path, home.FileMode); err != nil { // git makes its packs read-only
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, writeErr := file.Write([]byte{0})
	return errors.Join(writeErr, file.Close())
}

// explainRefusal recognises what git, or a server that was reached, will not do. It returns nil for anything else.
func (s *scratchRepo) explainRefusal(text, reason string) error {
	switch {
	case mentions(text, "unadvertised object") || (mentions(text, "want ") && mentions(text, "not valid")):
		return fault.Errorf("the server refuses the commit (%s)", reason).Kind(errIDRefused)
	case mentions(text, "not our ref", "couldn't find remote ref", "cannot obtain needed object"):
		return fault.Errorf("the server lacks the commit (%s)", reason).Kind(ErrNoRevision).
			WithHint("try again; the branch or tag may just have moved")
	case mentions(text, "does not support shallow"):
		return errNoShallow
	case mentions(text, "mismatched algorithms", "mismatched object format"):
		return unsupportedHashError()
	case mentions(text, "attempting to allocate"):
		return tooManyBytes(s.request.Limits.Bytes)
	case mentions(text, "no space left"):
		return cannotStore(&fs.PathError{Op: "write", Path: s.dir, Err: syscall.ENOSPC})
	case mentions(text, "disk quota exceeded"):
		return cannotStore(&fs.PathError{Op: "write", Path: s.dir, Err: syscall.EDQUOT})
	case mentions(text, "bad config", "unable to parse"):
		return fault.Errorf("%s", reason).WithHint("check your settings with git config --list --show-origin")
	case mentions(text, "transport '") && mentions(text, "not allowed"):
		return fault.Errorf("%s", reason).Kind(ErrUnreachable).
			WithHint("check protocol.allow and insteadOf in your git settings, and GIT_ALLOW_PROTOCOL")
	case mentions(text, "dubious ownership"):
		return fault.Errorf("not authorised (%s)", reason).Kind(ErrUnauthorized).
			WithHint("if you trust its owner, add the repository to safe.directory in your git settings")
	case mentions(text, "promisor remote", "repository corruption"):
		return fault.Errorf("the repository cannot supply the commit's files (%s)", reason).
			WithHint("if it is a partial clone, check that its origin can be reached; otherwise run git fsck in it")
	}
	return nil
}

// explainSSH recognises a login that ssh has given up. It returns nil for anything else.
func explainSSH(text, reason string) error {
	switch {
	case mentions(text, "host identification has changed", "has changed and you have requested"):
		return fault.Errorf("the server's key differs from the one in known_hosts (%s)", reason).Kind(ErrUnauthorized).
			WithHint("someone may be posing as the server; ask its operator before you change known_hosts")
	case mentions(text, "host key verification failed"):
		return fault.Errorf("the server's key is not in known_hosts (%s)", reason).Kind(ErrUnauthorized).
			WithHint("connect once with ssh, to check the key and accept it")
	case mentions(text, "permission denied (", "too many authentication failures"):
		return fault.Errorf("not authorised: the server accepts none of your ssh keys (%s)", reason).Kind(ErrUnauthorized).
			WithHint("add your public key to your account on the server; a key with a passphrase needs ssh-add first")
	}
	return nil
}

// quoteMessages makes git's messages one line that is safe to print, and has no login in it.
func (s *scratchRepo) quoteMessages(messages []string) string {
	const maxLength = 1000
	var parts []string
	for _, message := range messages {
		parts = append(parts, strings.TrimPrefix(strings.TrimPrefix(message, "fatal: "), "error: "))
	}
	text := regexp.MustCompile(`://[^/\s]*@`).ReplaceAllString(strings.Join(parts, "; "), "://")
	for _, login := range []*url.Userinfo{s.route.login, s.login} {
		password, _ := login.Password()
		if secret := cmp.Or(password, login.Username()); secret != "" {
			text = strings.ReplaceAll(text, secret, "***")
		}
	}
	return safetext.Line(text[:min(len(text), maxLength)])
}

// cannotStore keeps the system's error, by which an update tells a full disk from one package's failure.
func cannotStore(err error) error {
	return fault.Errorf("cannot store the download: %w", err).WithHint("free some space on the disk, and try again")
}
