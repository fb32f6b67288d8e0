package gitrepo

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
)

const (
	// remoteName is not "origin", for which users have settings of their own.
	remoteName = "gce-source"
	depthOfOne = "--depth=1"

	maxRetries      = 3
	firstRetryDelay = 250 * time.Millisecond
)

// scratchSettings override those of the user's settings that are about keeping a repository, not about reaching one.
var scratchSettings = []string{
	"core.bigFileThreshold=8m", // larger files are indexed without being held in memory
	"core.logAllRefUpdates=false",
	"fetch.bundleURI=",
	"fetch.fsckObjects=false", // gce makes its own checks, which are the same on every machine
	"fetch.unpackLimit=1",     // keeps the pack, rather than a file for each object
	"fetch.writeCommitGraph=false",
	"gc.auto=0",
	"maintenance.auto=false",
	"pack.indexVersion=2",
	"pack.writeReverseIndex=false",
	"transfer.bundleURI=false",
}

// A scratchRepo is a temporary bare repository into which the git program fetches.
type scratchRepo struct {
	dir      string // "" until it is created
	request  Request
	route    route
	login    *url.Userinfo // given to git in place of the stored ones; may be nil
	received int64         // over all commands
}

func newScratchRepo(ctx context.Context, request Request) (*scratchRepo, error) {
	route, err := findRoute(ctx, request.Address)
	if err != nil {
		return nil, err
	}
	return &scratchRepo{request: request, route: route, login: route.login}, nil
}

// create does what git init would, without its process and without the user's templates
// and default formats. It is put off until a fetch, since listing refs needs no folder.
func (s *scratchRepo) create() error {
	if s.dir != "" {
		return nil
	}
	parent, err := filepath.Abs(cmp.Or(s.request.Scratch, os.TempDir()))
	if err != nil {
		return err
	}
	s.dir, err = os.MkdirTemp(parent, "gce-git-")
	if err != nil {
		return err
	}

	for _, name := range []string{"objects", "refs"} {
		if err := os.Mkdir(filepath.Join(s.dir, name), home.DirMode); err != nil {
			return err
		}
	}
	const settings = "[core]\nrepositoryformatversion = 0\nbare = true\nfsync = none\n"
	if err := os.WriteFile(filepath.Join(s.dir, "config"), []byte(settings), home.FileMode); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(s.dir, "HEAD"), []byte("ref: refs/heads/main\n"), home.FileMode)
}

func (s *scratchRepo) remove() {
	if s.dir != "" {
		_ = os.RemoveAll(s.dir) // what stays is in a temporary folder
	}
}

// isShallow reports whether history was left out of what was fetched.
func (s *scratchRepo) isShallow() bool {
	_, err := os.Stat(filepath.Join(s.dir, "shallow"))
	return err == nil
}

// listRefs returns the output of git ls-remote, with at least the refs that revision could name.
func (s *scratchRepo) listRefs(ctx context.Context, revision string) ([]byte, error) {
	args := []string{"ls-remote"}
	isOtherRef := strings.HasPrefix(revision, "refs/") && !isBranchOrTag(revision)
	needsOtherRefs := revision == "" || revision == "HEAD" || isOtherRef
	if !needsOtherRefs {
		args = append(args, "--heads", "--tags") // the server then leaves out its pull requests
	}
	return s.run(ctx, invocation{args: append(args, "--", remoteName)})
}

func (s *scratchRepo) fetch(ctx context.Context, depth string, options, refspecs []string) error {
	if err := s.create(); err != nil {
		return err
	}

	// The progress is not shown. It tells a server that is busy packing from one that is silent.
	args := []string{"fetch", "--progress", "--no-tags", "--no-prune", "--recurse-submodules=no"}
	rest := slices.Concat(options, []string{"--", remoteName}, refspecs)
	_, err := s.run(ctx, invocation{args: slices.Concat(args, []string{depth}, rest)})
	if errors.Is(err, errNoShallow) {
		_, err = s.run(ctx, invocation{args: slices.Concat(args, rest)})
	}
	return err
}

// run runs a git command that talks to the repository. If the server refuses
// the login, it tries those that git has not: the stored ones, and that of $NETRC.
func (s *scratchRepo) run(ctx context.Context, call invocation) ([]byte, error) {
	output, err := s.runWithRetries(ctx, call)
	if !errors.Is(err, ErrUnauthorized) {
		return output, err
	}
	for _, login := range s.otherLogins(ctx) {
		s.login = login
		if output, otherErr := s.runWithRetries(ctx, call); !errors.Is(otherErr, ErrUnauthorized) {
			return output, otherErr
		}
	}
	return nil, err
}

func (s *scratchRepo) otherLogins(ctx context.Context) (logins []*url.Userinfo) {
	if s.login != nil {
		logins = append(logins, nil)
	}
	if !s.request.Address.isHTTP() || os.Getenv("NETRC") == "" {
		return logins
	}
	if login := netrcLogin(ctx, s.request.Address); login != nil {
		logins = append(logins, login)
	}
	return logins
}

// runWithRetries runs a command again while the server says that it is busy.
func (s *scratchRepo) runWithRetries(ctx context.Context, call invocation) ([]byte, error) {
	for retries := 0; ; retries++ {
		messages := newTranscript()
		output, err := s.runOnce(ctx, call, messages)
		if err == nil {
			return output, nil
		}
		if !messages.response.isTemporaryFailure() || retries == maxRetries {
			return nil, err
		}

		delay := max(messages.response.retryAfter, firstRetryDelay<<retries)
		if delay > max(s.request.idleTimeout, time.Minute) {
			return nil, fault.Errorf("%w", err).WithHint("the server asks you to try again in %s", delay.Round(time.Second))
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(delay):
		}
	}
}
