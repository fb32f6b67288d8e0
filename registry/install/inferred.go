package install

import (
	"bytes"
	"encoding/json"
	"errors"
	"path"
	"path/filepath"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/infer"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
)

// A commit that has no Headerfile gets one written into its staged folder and its manifest. From then on it is a
// package like any other. The Headerfile is worked out only once: a repair, a rollback and an import use the
// recorded one, which a later release of gce might work out differently.

// rememberHeaderfile keeps a record's Headerfile, for the case that its commit is fetched and has none.
func (f *fetcher) rememberHeaderfile(record registry.Package) {
	if record.Source == registry.FromGit && len(record.Headerfile) > 0 {
		f.recorded.Store(keyOf(record.Origin), record.Headerfile)
	}
}

// lacksHeaderfile reports whether a staged commit has neither a Headerfile nor a file that was meant as one.
func lacksHeaderfile(stagedDir string) bool {
	_, _, err := headerfile.Load(stagedDir)
	return errors.Is(err, headerfile.ErrNoHeaderfile) && headerfile.Misnamed(stagedDir) == ""
}

// A suppliedHeaderfile is one that gce has written for a commit.
type suppliedHeaderfile struct {
	file    gitrepo.File // for the manifest
	omitted []string     // the commit's programs that have not become commands
}

// supplyHeaderfile writes a Headerfile into a staged commit that has none.
func (f *fetcher) supplyHeaderfile(stagedDir, source string, origin registry.Origin) (*suppliedHeaderfile, error) {
	inferred, err := f.headerfileFor(stagedDir, origin)
	if err != nil {
		missing := path.Join(origin.Path, headerfile.FileName)
		refusal := fault.Errorf("%s has no %s, and gce cannot work one out: %w", source, missing, err).Kind(ErrBadPackage)
		if errors.Is(err, infer.ErrNoCommand) {
			return nil, refusal.WithHint("%s; or clone it, and %s", subfolderHint, fault.Hint(err))
		}
		return nil, refusal
	}

	file := filepath.Join(stagedDir, headerfile.FileName)
	if err := textfile.WriteNew(file, inferred.Text); err != nil {
		return nil, err
	}
	hash, err := gitrepo.HashFile(file)
	if err != nil {
		return nil, err
	}
	return &suppliedHeaderfile{file: gitrepo.File{Path: headerfile.FileName, Hash: hash}, omitted: inferred.Omitted}, nil
}

func (f *fetcher) headerfileFor(stagedDir string, origin registry.Origin) (infer.Result, error) {
	if recorded, found := f.recorded.Load(keyOf(origin)); found {
		text, err := json.MarshalIndent(recorded, "", "  ")
		return infer.Result{Text: text}, err
	}
	address, err := gitrepo.ParseAddress(origin.Repo)
	if err != nil {
		return infer.Result{}, err
	}
	return infer.Headerfile(infer.Source{Dir: stagedDir, Repo: address, Subfolder: origin.Path, Ref: origin.Ref})
}

// hasOtherHeaderfile reports whether two records of one commit differ in the Headerfile that was supplied for it.
func hasOtherHeaderfile(old, next registry.Package) bool {
	return next.Source == registry.FromGit && sameFiles(old, next) && !bytes.Equal(old.Headerfile, next.Headerfile)
}

// noteSuppliedHeaderfile tells the user when a package's Headerfile is not its author's.
func (p *planner) noteSuppliedHeaderfile(c *candidate, variant headerfile.Variant) {
	if c.staged == nil || c.staged.supplied == nil {
		return
	}
	commands := units.ShortList(sortedKeys(variant.Commands))
	p.note("%s has no Headerfile, so it gets one that gce has worked out, which runs %s", c.record.Name, commands)
	if omitted := c.staged.supplied.omitted; len(omitted) > 0 {
		p.note("%s has other programs, which are not commands: %s", c.record.Name, units.ShortList(omitted))
	}
}
