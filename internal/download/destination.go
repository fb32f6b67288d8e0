package download

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

// A destination is a package's folder. Nothing is written through a link in it.
type destination struct {
	root        *os.Root
	replaceable map[string]bool
	onKept      func(path string)
	written     []File
}

func openDestination(dir string, options Options) (*destination, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	d := &destination{root: root, replaceable: map[string]bool{}, onKept: options.Kept}
	if d.onKept == nil {
		d.onKept = func(string) {}
	}
	for _, name := range options.Replace {
		d.replaceable[name] = true
	}
	return d, nil
}

// What becomes of an item, given what its place holds.
type fate int

const (
	fateCreate fate = iota + 1
	fateMerge       // into a folder that is there
	fateReplace
	fateYield
)

// makeRoom removes the files of an earlier Install that are in the way, and returns the items that are still to
// be written. An item whose place is taken yields, unless a rule asked for it: then nothing is removed.
func (d *destination) makeRoom(items []item, hasRules bool) ([]item, error) {
	fates := map[string]fate{}
	var remaining []item
	var obsolete []string
	for _, next := range items {
		parentFate := fates[path.Dir(next.path)]
		if parentFate == fateYield {
			fates[next.path] = fateYield
			continue
		}
		decided, err := d.decide(next, parentFate)
		if err != nil {
			return nil, err
		}
		fates[next.path] = decided
		switch {
		case decided == fateYield && hasRules:
			return nil, fault.Errorf("it would replace %.200q, which the package already has", next.path).Kind(ErrBadArchive).
				WithHint(`leave that out of "files", or give it another name with "to"`)
		case decided == fateYield:
			d.onKept(next.path)
		case decided == fateReplace:
			obsolete = append(obsolete, next.path)
			remaining = append(remaining, next)
		case decided == fateCreate:
			remaining = append(remaining, next)
		}
	}
	for _, name := range obsolete {
		if err := d.root.Remove(name); err != nil {
			return nil, err
		}
	}
	return remaining, nil
}

func (d *destination) decide(next item, parentFate fate) (fate, error) {
	if parentFate == fateCreate || parentFate == fateReplace {
		return fateCreate, nil
	}
	if strings.EqualFold(next.path, headerfile.FileName) {
		return fateYield, nil // also where the package has none, as it would pass for the one that was agreed to
	}
	info, err := d.root.Lstat(next.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fateCreate, nil
	case err != nil:
		return 0, err
	case info.IsDir() && next.source.kind == kindFolder:
		return fateMerge, nil
	case !info.IsDir() && d.replaceable[next.path]:
		return fateReplace, nil
	}
	return fateYield, nil
}

func (d *destination) write(ctx context.Context, stage *stage, items []item) error {
	for _, next := range items {
		if err := ctx.Err(); err != nil {
			return err
		}
		// Every place was free, so the file system takes two of the archive's names for one.
		if _, err := d.root.Lstat(next.path); err == nil {
			return unsafePath(next.path, "has the same name as another file on this file system")
		}
		if err := d.create(stage, next); err != nil {
			return cannotStore(err)
		}
	}
	return nil
}

func (d *destination) create(stage *stage, next item) (err error) {
	file := File{Path: next.path}
	switch next.source.kind {
	case kindFolder:
		return d.root.Mkdir(next.path, 0o755)
	case kindLink:
		file.Hash = linkHash(next.target)
		err = d.root.Symlink(filepath.FromSlash(next.target), next.path)
	default:
		file.Hash = next.source.content.hash
		err = stage.place(next.source.content, next.path)
	}
	if err != nil {
		return err
	}
	delete(d.replaceable, file.Path) // one download does not replace another's
	d.written = append(d.written, file)
	return nil
}
