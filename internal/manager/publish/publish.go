// Package publish turns a package's folder into a release that is known to install.
//
// A registry never fetches, and a version never changes, so the author's
// machine is the one place where a mistake can still be caught.
package publish

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/global"
)

// Draft is a release that passed the checks that need no network.
type Draft struct {
	global.Release

	Header   *headerfile.Headerfile
	Version  string   // canonical
	Warnings []string // what the author may have meant to be in the commit

	address gitrepo.Address
	remotes []gitrepo.Address
}

// Prepare describes the package in a folder by the commit that is checked out.
// With allowDirty, uncommitted edits to files other than the Headerfile are only a warning.
func Prepare(ctx context.Context, folder string, allowDirty bool) (*Draft, error) {
	h, dir, err := headerfile.Load(folder)
	if err != nil {
		return nil, err
	}
	work, err := openWorkTree(dir)
	if err != nil {
		return nil, err
	}
	defer work.close()
	d := &Draft{
		Release: global.Release{Headerfile: h.JSON(), Commit: work.commit.String(), Path: work.subfolder},
		Header:  h,
		remotes: work.remotes(),
	}
	if err := d.checkRules(); err != nil {
		return nil, err
	}
	if err := d.checkCommitted(work); err != nil {
		return nil, err
	}
	return d, d.checkClean(ctx, work, allowDirty)
}

func (d *Draft) checkRules() (err error) {
	if _, err := d.Check(); err != nil {
		return err
	}
	if d.Version, err = headerfile.CanonicalVersion(d.Header.Version); err != nil {
		return err
	}
	d.address, err = gitrepo.ParseAddress(d.Header.Repo)
	return err
}

func (d *Draft) checkClean(ctx context.Context, work *workTree, allowDirty bool) error {
	edited, err := work.edited(ctx)
	if err != nil {
		return err
	}
	if len(edited) > 0 {
		message := "there are uncommitted edits to " + some(edited)
		if !allowDirty {
			return fault.Errorf("%s", message).
				WithHint("commit and push them, or publish the commit without them by adding --allow-dirty")
		}
		d.Warnings = append(d.Warnings, message+", which users will not get")
	}
	untracked, err := work.untracked(ctx)
	if len(untracked) > 0 {
		d.Warnings = append(d.Warnings, "users will not get what was never committed: "+some(untracked))
	}
	return err
}

// Prove does what an install will do: it fetches the commit from the
// Headerfile's repo, writes its files out and loads them. It runs none.
func (d *Draft) Prove(ctx context.Context) (err error) {
	scratch, err := os.MkdirTemp("", "gce-publish-")
	if err != nil {
		return err
	}
	defer func() {
		if failure := home.RemoveAll(scratch); err == nil {
			err = failure
		}
	}()
	checkout, err := gitrepo.Fetch(ctx, gitrepo.Request{Address: d.address, Commit: d.Commit, Scratch: scratch})
	if err != nil {
		return d.explainFetch(err)
	}
	defer checkout.Close()
	dest := filepath.Join(scratch, "package")
	if _, err := checkout.Extract(ctx, d.Path, dest); err != nil {
		return d.wouldNotInstall(err)
	}
	fetched, _, err := headerfile.Load(dest)
	if err != nil {
		return d.wouldNotInstall(withoutPlace(err))
	}
	if !bytes.Equal(fetched.JSON(), d.Headerfile) {
		return fault.Errorf("%s has uncommitted edits", headerfile.FileName).WithHint(commitAndPush)
	}
	for _, name := range named(fetched, dest).needed {
		if gitrepo.IsLFSPointer(filepath.Join(dest, name)) {
			return fault.Errorf("%s is a Git LFS pointer in commit %.12s, and installing does not fetch LFS files", name, d.Commit).
				WithHint("commit the file itself: `git lfs untrack PATTERN`, then `git add --renormalize .`")
		}
	}
	return nil
}

func (d *Draft) explainFetch(err error) error {
	unpushed := errors.Is(err, gitrepo.ErrNoRevision) || errors.Is(err, gitrepo.ErrEmpty)
	explained := fault.Errorf("repo: %w", err)
	if unpushed {
		explained = fault.Errorf("commit %.12s has not been pushed to %s", d.Commit, d.address).WithHint("run `git push`, then publish again")
	}
	isRemote := slices.ContainsFunc(d.remotes, func(a gitrepo.Address) bool { return a.Key() == d.address.Key() })
	if (unpushed || errors.Is(err, gitrepo.ErrNotFound)) && !isRemote && len(d.remotes) > 0 {
		return explained.WithHint("the Headerfile's repo is not a remote of this repository, as %s is: mend repo, or push to it", d.remotes[0])
	}
	return explained
}

func (d *Draft) wouldNotInstall(cause error) error {
	return fmt.Errorf("commit %.12s would not install: %w", d.Commit, cause)
}

// withoutPlace keeps the temporary folder's name out of a Headerfile's problems.
func withoutPlace(err error) error {
	var problems headerfile.Problems
	if !errors.As(err, &problems) {
		return err
	}
	for i := range problems {
		problems[i].File = headerfile.FileName
	}
	return fault.Errorf("%w", problems).WithHint("commit and push all that the package needs")
}

// some lists the first few of names.
func some(names []string) string {
	const most = 5
	if len(names) > most+1 {
		names = append(names[:most:most], fmt.Sprintf("%d more", len(names)-most))
	}
	return units.List(names, "and")
}
