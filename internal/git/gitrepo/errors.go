package gitrepo

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitcmd"
	"github.com/gce-pkg/gce/internal/text/units"
)

const installGitHint = "install git, which gce then uses with all your git and ssh settings"

// The kinds of failure, for errors.Is.
var (
	ErrNotFound     = errors.New("no such repository")
	ErrUnauthorized = errors.New("not authorised")
	ErrEmpty        = errors.New("empty repository")
	ErrNoRevision   = errors.New("no such branch, tag or commit")
	ErrNoFolder     = errors.New("no such folder")
	ErrTooLarge     = errors.New("repository too large")
	ErrUnsafe       = errors.New("unsafe path or link")
	ErrSubmodule    = errors.New("submodule")
	ErrUnreachable  = errors.New("server unreachable") // also a connection that dropped or stalled
)

// explain names the repository in err. It is called once, as err leaves the
// package. Whatever fails after a cancellation is only a symptom of it.
func explain(ctx context.Context, address Address, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		err = ctx.Err()
	}
	return fmt.Errorf("%s: %w", address, suggestGit(err))
}

// suggestGit adds to the hint of a failure to reach a repository with gce's own client.
func suggestGit(err error) error {
	mayBeSettings := errors.Is(err, ErrUnreachable) || errors.Is(err, ErrUnauthorized) || errors.Is(err, ErrNotFound)
	isSuggested := strings.Contains(fault.Hint(err), installGitHint)
	if !mayBeSettings || isSuggested || gitcmd.Available() {
		return err
	}
	return fault.Errorf("%w", err).WithHint("%s; or %s", fault.Hint(err), installGitHint)
}

// explainSearch says why a single commit has passed a limit.
func explainSearch(revision string, err error) error {
	if !errors.Is(err, ErrTooLarge) {
		return err
	}
	return fault.Errorf("with the history needed to find commit %s, %w", revision, err).
		WithHint("a commit that has a tag is fetched without history")
}

// The words by which a server says that a repository is missing, or closed to the user.
var (
	notFoundPhrases = []string{"not found", "not be found", "not exported", "no such", "not exist", "not appear to be"}
	deniedPhrases   = []string{"denied", "permission", "authoriz", "authoris"}
)

// mentions reports whether text has one of the phrases, which are in lower case.
func mentions(text string, phrases ...string) bool {
	text = strings.ToLower(text)
	return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(text, phrase) })
}

func denied(detail string) error {
	return fault.Errorf("not authorised (%s)", detail).Kind(ErrUnauthorized).
		WithHint("ask the repository's owner for access")
}

func notGitServer() error { return notFound("the server answers, but not as a git server does") }

func noLocalRepository() error {
	return fault.Errorf("repository not found (there is no git repository at this path)").Kind(ErrNotFound).
		WithHint("give the repository's top folder")
}

func notFound(detail string) error {
	return fault.Errorf("repository not found (%s)", detail).Kind(ErrNotFound).
		WithHint("check the address; a private repository also looks like this to an account without access")
}

func unreachable(format string, args ...any) error {
	return fault.Errorf(format, args...).Kind(ErrUnreachable).
		WithHint("check the address and your connection, and try again")
}

func noCommit(commit string) error {
	return fault.Errorf("commit %s is not on any branch or tag", commit).Kind(ErrNoRevision).
		WithHint("push it if it is yours; otherwise the history may have been rewritten")
}

func tooLarge(limit string) error {
	return fault.Errorf("the repository is over the limit of %s", limit).Kind(ErrTooLarge).
		WithHint("the package needs a smaller repository")
}

func tooManyBytes(limit int64) error { return tooLarge(units.Bytes(limit)) }

func tooManyFiles(limit int) error { return tooLarge(units.Count(limit, "file")) }

func tooManyRefs() error { return tooLarge(fmt.Sprint(maxRefs, " branches and tags")) }

func refListTooLong() error { return tooLarge(units.Bytes(maxRefsBytes) + " for its list of refs") }

func unsafePath(path, problem string) error {
	return fault.Errorf("%.200q %s", path, problem).Kind(ErrUnsafe).
		WithHint("the package's author has to change or remove it")
}

func damaged(format string, args ...any) error {
	return fault.Errorf("damaged git data: "+format, args...).
		WithHint("try again; if it stays so, run git fsck in the repository")
}
