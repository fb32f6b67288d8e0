package gitrepo

import "errors"

// The kinds of failure, for errors.Is.
var (
	ErrNotFound     = errors.New("no such repository")
	ErrUnauthorized = errors.New("not authorised")
	ErrEmpty        = errors.New("empty repository")
	ErrNoRevision   = errors.New("no such branch, tag or commit")
	ErrNoFolder     = errors.New("no such folder")
	ErrTooLarge     = errors.New("repository too large")
	ErrUnsafe       = errors.New("unsafe path or link")
	ErrUnreachable  = errors.New("server unreachable")
)
