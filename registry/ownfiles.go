package registry

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/registry/internal/manifest"
)

// OwnFiles are the files that were added or changed in a version's folder after it was
// installed. They are kept when the version is deleted.
type OwnFiles struct {
	Package string
	Dir     string   // where they are now
	Paths   []string // as they were in the package's folder, with slashes; "FOLDER/" stands for many
	Purged  bool     // they have been deleted with the package's data
}

// slotMetadata are the files of gce's own in a slot, with the temporary ones that a crash may leave.
var slotMetadata = []string{
	markUncommitted, markRetired, pendingRecord, pendingRecord + ".new", slotRecord + ".new", slotRecord,
	manifest.FileName + ".new", manifest.FileName,
}

// keptFolder holds a folder named PACKAGE@SLOT for each deleted version that had files of its own.
func (inv *Inventory) keptFolder() string { return inv.home.Absolute("kept") }

// deleteSlot deletes what gce has put into a slot in the trash, and moves the rest to the kept folder.
func (inv *Inventory) deleteSlot(dir string) OwnFiles {
	own := OwnFiles{Package: packageNameIn(dir)}
	own.Paths = deleteInstalledFiles(filepath.Join(dir, slotFiles))
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if entry.Name() != slotFiles && !slices.Contains(slotMetadata, entry.Name()) {
			own.Paths = append(own.Paths, path.Join("..", entry.Name()))
		}
	}

	if len(own.Paths) > 0 {
		name := headerfile.Key(own.Package) + "@" + strings.TrimPrefix(filepath.Base(dir), trashPrefix)
		kept, err := inv.moveToKept(dir, name)
		if err != nil {
			return OwnFiles{} // it stays in the trash, and a later change tries again
		}
		own.Dir = kept
		dir = kept
	} else if !isMissing(filepath.Join(dir, slotFiles)) {
		return OwnFiles{} // a later change needs the manifest to delete the rest
	}

	for _, name := range slotMetadata {
		_ = os.Remove(filepath.Join(dir, name))
	}
	removeIfEmpty(dir)
	return own
}

// moveToKept only renames. If the kept folder is on another disk, or cannot be made, the files stay beside the slots.
func (inv *Inventory) moveToKept(dir, name string) (string, error) {
	_ = os.MkdirAll(inv.keptFolder(), home.DirMode) // the rename reports it
	target := filepath.Join(inv.keptFolder(), name)
	if os.Rename(dir, target) == nil {
		return target, nil
	}
	target = filepath.Join(filepath.Dir(dir), name)
	if err := os.Rename(dir, target); err != nil {
		return "", err
	}
	return target, nil
}

func packageNameIn(slotDir string) string {
	if record := readRecord(filepath.Join(slotDir, slotRecord)); record != nil {
		return record.Package.Name
	}
	if h, _, err := headerfile.Load(filepath.Join(slotDir, slotFiles)); err == nil {
		return h.Name
	}
	return "unknown"
}

// deleteInstalledFiles deletes the files in dir that are as they were installed, and returns the paths of the others.
func deleteInstalledFiles(dir string) (others []string) {
	installed, _ := manifest.ReadContents(dir) // without it, no file is known to be gce's
	var folders []string
	_ = filepath.WalkDir(dir, func(file string, entry fs.DirEntry, err error) error {
		if err != nil {
			return nil //nolint:nilerr // what cannot be read stays
		}
		if entry.IsDir() {
			_ = os.Chmod(file, home.DirMode) // a package may have made it read-only
			folders = append(folders, file)
			return nil
		}

		relative, _ := filepath.Rel(dir, file) // the walk stays within dir
		relative = filepath.ToSlash(relative)
		if manifest.IsBytecodeCache(relative) || installed.Files.Unchanged(dir, relative) {
			_ = os.Remove(file)
		} else {
			others = append(others, relative)
		}
		return nil
	})
	for _, folder := range slices.Backward(folders) {
		removeIfEmpty(folder)
	}
	return installed.Condense(others)
}

// purge deletes a package's data, and the files that were kept from its versions.
func (inv *Inventory) purge(ctx context.Context, name string) error {
	errs := []error{home.RemoveAll(inv.home.Data(name))}
	s, err := inv.survey(context.WithoutCancel(ctx), inv.db)
	if err != nil {
		return inv.explain(err)
	}
	prefix := headerfile.Key(name) + "@"
	kept := foldersWithPrefix(inv.keptFolder(), prefix)
	if s.owned {
		kept = append(kept, foldersWithPrefix(s.folder, prefix)...)
	}
	for _, dir := range kept {
		errs = append(errs, home.RemoveAll(dir))
	}
	return errors.Join(errs...)
}
