package install

import (
	"bytes"
	"errors"
	"path"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry"
)

const (
	authorHint    = "tell its author, or install another version"
	subfolderHint = "if the package is in a subfolder, name that with --path"
)

// A stagedPackage has been fetched into the stage, and has a valid Headerfile.
type stagedPackage struct {
	repo      string // without credentials
	commit    string
	tree      string // the commit's digest, if its Headerfile lists signers
	stagedDir string
	finalDir  string // where committing the change puts it
	header    *headerfile.Headerfile

	supplied *suppliedHeaderfile // nil unless gce has just written its Headerfile
	leftOut  []string            // submodules

	isTaken atomic.Bool // a build has its slot
}

// checkAgainst makes sure that the files are those of the package that was planned, and can run.
func (s *stagedPackage) checkAgainst(planned registry.Package) error {
	if !bytes.Equal(s.header.JSON(), planned.Headerfile) {
		const message = "commit %.7s of %s holds another Headerfile than the one published as %s"
		return fault.Errorf(message, s.commit, s.repo, planned.Version).Kind(ErrBadPackage).WithHint(authorHint)
	}
	if err := s.checkTree(planned); err != nil {
		return err
	}
	variant, err := s.header.Select(planned.Variant)
	if err != nil {
		return err
	}
	for _, name := range sortedKeys(variant.Commands) {
		command, err := variant.Named(name).Command(s.stagedDir)
		if err != nil {
			continue // an app that has an image needs no entry point
		}
		if gitrepo.IsLFSPointer(command.Entry) {
			entry := filepath.Base(command.Entry)
			return fault.Errorf("its entry point %s is a Git LFS pointer, and no .gitattributes gives it filter=lfs", entry).
				Kind(ErrBadPackage).WithHint(authorHint)
		}
	}
	return nil
}

// candidateOf returns the candidate for a record whose commit has been staged.
func (p *planner) candidateOf(record registry.Package, staged *stagedPackage) *candidate {
	c := p.newCandidate(record, staged.header)
	c.staged = staged
	return c
}

// loadStaged reads the Headerfile of a staged package. The user never sees the stage, so
// its errors name the source and the package's folder in that source instead.
func loadStaged(stagedDir, source, folder string) (*headerfile.Headerfile, error) {
	h, _, err := headerfile.Load(stagedDir)
	if errors.Is(err, headerfile.ErrNoHeaderfile) {
		if near := headerfile.Misnamed(stagedDir); near != "" {
			return nil, fault.Errorf("%s has no %s, but it has %q", source, path.Join(folder, headerfile.FileName), near).
				Kind(ErrBadPackage).WithHint("if that is the Headerfile, its author must rename it")
		}
		return nil, fault.Errorf("%s has no %s", source, path.Join(folder, headerfile.FileName)).
			Kind(ErrBadPackage).WithHint(subfolderHint)
	}
	if err != nil {
		text := strings.ReplaceAll(err.Error(), stagedDir+string(filepath.Separator), "")
		text = strings.ReplaceAll(text, stagedDir, path.Join(".", folder))
		return nil, fault.Errorf("%s is broken: %s", source, text).Kind(ErrBadPackage).WithHint(authorHint)
	}
	for i := range h.Problems {
		h.Problems[i].File = path.Join(h.Name, headerfile.FileName)
	}
	return h, nil
}
