package gitrepo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"path"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/gce-pkg/gce/internal/git/gitcmd"
	"github.com/gce-pkg/gce/internal/text/safetext"
)

// gitWorkTree is the workTreeReader that asks the git program.
type gitWorkTree struct {
	dir string // git runs here, and so names only the paths within it
}

func (gitWorkTree) close() {}

func (w gitWorkTree) head(ctx context.Context) (string, error) {
	id, err := w.output(ctx, "rev-parse", "--quiet", "--verify", "HEAD")
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == 1 {
		return "", nil // other failures have the status 128
	}
	if err != nil {
		return "", err
	}
	return strings.TrimSpace(id), nil
}

func (w gitWorkTree) list(ctx context.Context, commit plumbing.Hash) (map[string]entry, error) {
	records, err := w.records(ctx, "ls-tree", "-r", "-z", commit.String())
	if err != nil {
		return nil, err
	}
	committed := make(map[string]entry, len(records))
	for _, record := range records {
		details, name, _ := strings.Cut(record, "\t")
		var mode uint64
		var kind, id string
		if _, err := fmt.Sscanf(details, "%o %s %s", &mode, &kind, &id); err != nil {
			return nil, fmt.Errorf("git ls-tree printed %.80q: %w", record, err)
		}
		parent, base := path.Split(name)
		committed[name] = entry{parent: parent, name: base, mode: mode, id: plumbing.NewHash(id)}
	}
	return committed, nil
}

func (w gitWorkTree) readBlob(ctx context.Context, id plumbing.Hash, read func(io.Reader) error) error {
	var stderr strings.Builder
	git := gitcmd.Command(ctx, w.dir, "cat-file", "blob", id.String())
	git.Stderr = &stderr
	blob, err := git.StdoutPipe()
	if err != nil {
		return err
	}
	if err := git.Start(); err != nil {
		return err
	}

	readErr := read(blob)
	_, _ = io.Copy(io.Discard, blob) // git cannot end before all is read
	if err := git.Wait(); err != nil {
		return workTreeFailure(ctx, "cat-file", stderr.String(), err)
	}
	return readErr
}

// possiblyEdited uses git diff, since git status calls a file modified for a mere change of its converted size.
func (w gitWorkTree) possiblyEdited(ctx context.Context, _ map[string]entry) ([]string, error) {
	return w.records(ctx, "diff", "-z", "--name-only", "--relative", "--no-renames", "--ignore-submodules", "HEAD", "--", ".")
}

// untracked includes the files that are added but not yet committed.
func (w gitWorkTree) untracked(ctx context.Context, committed map[string]entry) ([]string, error) {
	names, err := w.records(ctx, "ls-files", "-z", "--cached", "--others", "--exclude-standard")
	if err != nil {
		return nil, err
	}
	names = slices.DeleteFunc(names, func(name string) bool {
		_, isCommitted := committed[name]
		return isCommitted
	})
	return slices.Compact(names), nil // a file in conflict is listed once for each side
}

func (w gitWorkTree) isIgnored(ctx context.Context, name string) bool {
	_, err := w.output(ctx, "check-ignore", "--quiet", "./"+name)
	return err == nil
}

// remoteURLs returns the addresses after insteadOf, and then as they are written. The Headerfile may have either.
func (w gitWorkTree) remoteURLs(ctx context.Context) []string {
	var urls []string
	names, _ := w.output(ctx, "remote") // what cannot be read is left out
	for name := range strings.FieldsSeq(names) {
		rewritten, _ := w.output(ctx, "remote", "get-url", "--all", "--", name)
		urls = append(urls, strings.Split(strings.TrimSpace(rewritten), "\n")...)
	}
	settings, _ := w.records(ctx, "config", "--null", "--get-regexp", `^remote\..*\.(push)?url$`)
	for _, setting := range settings {
		_, url, _ := strings.Cut(setting, "\n")
		urls = append(urls, url)
	}
	return urls
}

// records returns the output of a command that ends each record with a NUL.
func (w gitWorkTree) records(ctx context.Context, args ...string) ([]string, error) {
	text, err := w.output(ctx, args...)
	if err != nil {
		return nil, err
	}
	return strings.FieldsFunc(text, func(r rune) bool { return r == 0 }), nil
}

func (w gitWorkTree) output(ctx context.Context, args ...string) (string, error) {
	var stderr strings.Builder
	git := gitcmd.Command(ctx, w.dir, args...)
	git.Stderr = &stderr
	stdout, err := git.Output()
	if err != nil {
		return "", workTreeFailure(ctx, args[0], stderr.String(), err)
	}
	return string(stdout), nil
}

// workTreeFailure returns the error of a git command, in git's own words if it gave any.
func workTreeFailure(ctx context.Context, command, stderr string, cause error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	reason := strings.Join(strings.Fields(stderr), " ")
	if reason == "" {
		return fmt.Errorf("git %s: %w", command, cause)
	}
	return fmt.Errorf("git %s: %s (%w)", command, safetext.Line(reason), cause)
}
