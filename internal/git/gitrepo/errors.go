package gitrepo

import (
	"context"
	"errors"
	"fmt"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
)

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
	return fmt.Errorf("%s: %w", address, err)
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
	return fault.Errorf("the repository is past the limit of %s", limit).Kind(ErrTooLarge).
		WithHint("the package needs a smaller repository")
}

func tooManyBytes(limit int64) error { return tooLarge(units.Bytes(limit)) }

func tooManyFiles(limit int) error { return tooLarge(units.Count(limit, "file")) }

func unsafePath(path, problem string) error {
	return fault.Errorf("%.200q %s", path, problem).Kind(ErrUnsafe).
		WithHint("the package's author has to change or remove it")
}

func damaged(format string, args ...any) error {
	return fault.Errorf("damaged git data: "+format, args...).
		WithHint("try again; if it stays so, run git fsck in the repository")
}
