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
	"github.com/gce-pkg/gce/internal/signing"
	"github.com/gce-pkg/gce/internal/signing/keyfile"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/global"
)

// Draft is a release that passed the checks that need no network.
type Draft struct {
	global.Release

	Header   *headerfile.Headerfile
	Dir      string   // the package's folder
	Version  string   // canonical
	Warnings []string // what the author may have meant to be in the commit
	LeftOut  []string // the submodules that an install goes without; Verify sets it

	ManualLeftOut error // why the release goes without its manual; Verify sets it

	OnProgress func(Progress) // optional; Verify calls it while it fetches downloads

	address  gitrepo.Address
	remotes  []gitrepo.Address
	required []string // the files that the package needs in order to run

	key      *keyfile.Key      // nil unless the release is signed
	previous *signing.Verified // the end of the registry's chain, if it has one
	tree     string            // the commit's digest; Verify sets it if there is a key
}

// Prepare describes the package in a folder by the commit that is checked out.
// With allowDirty, uncommitted edits to files other than the Headerfile are only a warning.
func Prepare(ctx context.Context, folder string, allowDirty bool) (*Draft, error) {
	h, dir, err := loadPackage(folder)
	if err != nil {
		return nil, err
	}
	work, err := gitrepo.OpenWorkTree(ctx, dir)
	if err != nil {
		return nil, err
	}
	defer work.Close()
	d := &Draft{
		Release: global.Release{Headerfile: h.JSON(), Commit: work.Commit, Path: work.Subfolder},
		Header:  h,
		Dir:     dir,
		remotes: work.Remotes(ctx),
	}
	if err := d.checkRules(); err != nil {
		return nil, err
	}
	if err := d.checkCommitted(ctx, work); err != nil {
		return nil, err
	}
	if err := d.checkClean(ctx, work, allowDirty); err != nil {
		return nil, err
	}
	return d, nil
}

// checkRules applies the registry's rules for a release, and sets the version and the address.
func (d *Draft) checkRules() error {
	if _, err := d.Check(); err != nil {
		return err
	}
	version, err := headerfile.CanonicalVersion(d.Header.Version)
	if err != nil {
		return err
	}
	address, err := gitrepo.ParseAddress(d.Header.Repo)
	if err != nil {
		return err
	}
	d.Version = version
	d.address = address
	return nil
}

func (d *Draft) checkClean(ctx context.Context, work *gitrepo.WorkTree, allowDirty bool) error {
	edited, err := work.Edited(ctx)
	if err != nil {
		return err
	}
	if len(edited) > 0 {
		message := "there are uncommitted edits to " + units.ShortList(edited)
		if !allowDirty {
			return fault.Errorf("%s", message).
				WithHint("commit and push them, or publish the commit without them by adding --allow-dirty")
		}
		d.Warnings = append(d.Warnings, message+", which users will not get")
	}

	untracked, err := work.Untracked(ctx)
	if err != nil {
		return err
	}
	if len(untracked) > 0 {
		d.Warnings = append(d.Warnings, "users will not get what was never committed: "+units.ShortList(untracked))
	}
	return nil
}

// Verify does what an install will do: it fetches the commit from the
// Headerfile's repo, writes its files out and loads them, and tries every download. It runs nothing.
func (d *Draft) Verify(ctx context.Context) error {
	scratch, err := os.MkdirTemp("", "gce-publish-")
	if err != nil {
		return err
	}
	if err := d.trialInstall(ctx, scratch); err != nil {
		_ = home.RemoveAll(scratch) // the first error matters more
		return err
	}
	return home.RemoveAll(scratch)
}

func (d *Draft) trialInstall(ctx context.Context, scratch string) error {
	checkout, err := gitrepo.Fetch(ctx, gitrepo.Request{Address: d.address, Commit: d.Commit, Scratch: scratch})
	if err != nil {
		return d.explainFetch(err)
	}
	defer checkout.Close()
	dest := filepath.Join(scratch, "package")
	if _, err := checkout.Extract(ctx, d.Path, dest); err != nil {
		return d.wouldNotInstall(explainExtract(err))
	}
	d.LeftOut = checkout.LeftOut()
	if d.key != nil {
		d.tree, err = checkout.Digest(ctx)
		if err != nil {
			return err
		}
	}
	fetched, _, err := headerfile.Load(dest)
	if err != nil {
		return d.wouldNotInstall(withoutTempPath(err))
	}
	if !bytes.Equal(fetched.JSON(), d.Headerfile) {
		return fault.Errorf("%s has uncommitted edits", headerfile.FileName).WithHint(commitAndPush)
	}
	for _, name := range d.required {
		if err := checkDelivered(dest, name); err != nil {
			return d.wouldNotInstall(err)
		}
	}
	d.attachManual(dest)
	return d.checkDownloads(ctx, checkout, scratch)
}

// checkDelivered checks that an install has written a file that the package needs into dir.
func checkDelivered(dir, name string) error {
	file := filepath.Join(dir, name)
	if _, err := os.Stat(file); err != nil {
		return fault.Errorf("the package needs %s, but an install does not get it", name).
			WithHint("commit and push it, and any submodule that holds it, then publish again")
	}
	if gitrepo.IsLFSPointer(file) {
		return fault.Errorf("%s is a Git LFS pointer, and no .gitattributes gives it filter=lfs", name).
			WithHint("run `git lfs track` for it, commit .gitattributes and push")
	}
	return nil
}

// explainExtract replaces the hints that are meant for a user with ones for the author.
func explainExtract(err error) error {
	if errors.Is(err, gitrepo.ErrSubmodule) {
		return fault.Errorf("%w", err).
			WithHint("push the submodule's commit, and check that .gitmodules has an address that others can fetch")
	}
	return err
}

func (d *Draft) explainFetch(err error) error {
	unpushed := errors.Is(err, gitrepo.ErrNoRevision) || errors.Is(err, gitrepo.ErrEmpty)
	explained := fault.Errorf("repo: %w", err)
	if unpushed {
		explained = fault.Errorf("commit %.12s has not been pushed to %s", d.Commit, d.address).
			WithHint("run `git push`, then publish again")
	}

	missing := unpushed || errors.Is(err, gitrepo.ErrNotFound)
	if missing && len(d.remotes) > 0 && !d.repoIsARemote() {
		const hint = "the Headerfile's repo is not a remote of this repository, as %s is: correct repo, or push to it"
		return explained.WithHint(hint, d.remotes[0])
	}
	return explained
}

func (d *Draft) repoIsARemote() bool {
	return slices.ContainsFunc(d.remotes, func(remote gitrepo.Address) bool { return remote.Key() == d.address.Key() })
}

func (d *Draft) wouldNotInstall(cause error) error {
	return fmt.Errorf("commit %.12s would not install: %w", d.Commit, cause)
}

// withoutTempPath keeps the temporary folder's name out of a Headerfile's problems.
func withoutTempPath(err error) error {
	var problems headerfile.Problems
	if !errors.As(err, &problems) {
		return err
	}
	for i := range problems {
		problems[i].File = headerfile.FileName
	}
	return fault.Errorf("%w", problems).WithHint("commit and push all that the package needs")
}
