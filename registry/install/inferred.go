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

// supplyHeaderfile writes a Headerfile into a staged commit that has none, and returns its entry for the manifest.
func (f *fetcher) supplyHeaderfile(stagedDir, source string, origin registry.Origin) (gitrepo.File, error) {
	text, err := f.headerfileFor(stagedDir, origin)
	if err != nil {
		missing := path.Join(origin.Path, headerfile.FileName)
		refusal := fault.Errorf("%s has no %s, and gce cannot work one out: %w", source, missing, err).Kind(ErrBadPackage)
		if errors.Is(err, infer.ErrNoCommand) {
			return gitrepo.File{}, refusal.WithHint("%s; or clone it, and %s", subfolderHint, fault.Hint(err))
		}
		return gitrepo.File{}, refusal
	}

	file := filepath.Join(stagedDir, headerfile.FileName)
	if err := textfile.WriteNew(file, text); err != nil {
		return gitrepo.File{}, err
	}
	hash, err := gitrepo.HashFile(file)
	if err != nil {
		return gitrepo.File{}, err
	}
	return gitrepo.File{Path: headerfile.FileName, Hash: hash}, nil
}

func (f *fetcher) headerfileFor(stagedDir string, origin registry.Origin) ([]byte, error) {
	if recorded, found := f.recorded.Load(keyOf(origin)); found {
		return json.MarshalIndent(recorded, "", "  ")
	}
	address, err := gitrepo.ParseAddress(origin.Repo)
	if err != nil {
		return nil, err
	}
	inferred, err := infer.Headerfile(infer.Source{Dir: stagedDir, Repo: address, Subfolder: origin.Path, Ref: origin.Ref})
	if err != nil {
		return nil, err
	}
	return inferred.Text, nil
}

// hasOtherHeaderfile reports whether two records of one commit differ in the Headerfile that was supplied for it.
func hasOtherHeaderfile(old, next registry.Package) bool {
	return next.Source == registry.FromGit && sameFiles(old, next) && !bytes.Equal(old.Headerfile, next.Headerfile)
}

// noteSuppliedHeaderfile tells the user when a package's Headerfile is not its author's.
func (p *planner) noteSuppliedHeaderfile(c *candidate, variant headerfile.Variant) {
	if !c.headerSupplied {
		return
	}
	commands := units.ShortList(sortedKeys(variant.Commands))
	p.note("%s has no Headerfile, so it gets one that gce has worked out, which runs %s", c.record.Name, commands)
}
