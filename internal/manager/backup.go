package manager

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/copytree"
	"github.com/gce-pkg/gce/internal/files/flush"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/sqlitedb"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
)

// BackupResult is the result of Backup.
type BackupResult struct {
	Home     string   `json:"home"`
	Folder   string   `json:"folder"`
	Packages int      `json:"packages"`
	Added    []string `json:"added"`   // the added folders outside the home, which are recorded but not copied
	Skipped  []string `json:"skipped"` // what is missing, is not on record, or has no content to copy

	// Immovable are the packages whose set-up must be done again if the backup is used at another path.
	Immovable []string `json:"immovable,omitempty"`
}

// Backup writes a self-contained copy of the home, without its run-time state, to
// a new folder. The home stays in use, and the folder appears whole or not at all.
func (m *Manager) Backup(ctx context.Context, folder string) (BackupResult, error) {
	folder, err := filepath.Abs(folder)
	if err != nil {
		return BackupResult{}, err
	}
	if _, err := os.Lstat(folder); err == nil {
		return BackupResult{}, fault.Errorf("%s exists already", folder).
			WithHint("name a new folder; a backup overwrites nothing")
	}
	parent := filepath.Dir(folder)
	partial, err := os.MkdirTemp(parent, filepath.Base(folder)+".partial-")
	if err != nil {
		return BackupResult{}, fault.Errorf("cannot make %s: %w", folder, err).
			WithHint("check that %s exists, and that you may write to it", parent)
	}
	defer func() { _ = home.RemoveAll(partial) }() // after a success it is gone

	b := &homeBackup{inventory: m.inventory, source: home.Dir(m.inventory.Home()), target: home.Dir(partial)}
	b.result = BackupResult{Home: m.inventory.Home(), Folder: folder, Added: []string{}, Skipped: []string{}}
	if err := b.write(ctx); err != nil {
		return BackupResult{}, fault.Errorf("no backup was made: %w", err)
	}
	// Rename replaces neither a folder nor, with a folder, a file.
	if err := os.Rename(partial, folder); err != nil {
		return BackupResult{}, fault.Errorf("no backup was made: %w", err)
	}
	if err := flush.Dir(parent); err != nil {
		return BackupResult{}, err
	}
	return b.result, nil
}

type homeBackup struct {
	inventory      *registry.Inventory
	source, target home.Dir
	result         BackupResult
}

func (b *homeBackup) write(ctx context.Context) error {
	from, others := b.source.Contents()
	to, _ := b.target.Contents()
	for _, path := range others {
		if _, err := os.Stat(path); err == nil {
			b.result.Skipped = append(b.result.Skipped, path)
		}
	}

	// Data comes first: a version can read what an older one wrote, but perhaps not what a newer one did.
	if err := b.copyData(ctx, from.Data, to.Data); err != nil {
		return err
	}
	snapshot, err := b.inventory.Backup(ctx, string(b.target))
	if err != nil {
		return err
	}
	b.result.Packages = len(snapshot.Packages)
	b.result.Skipped = append(b.result.Skipped, snapshot.Skipped...)
	for _, p := range snapshot.Packages {
		if install.NamesItsPlace(p) {
			b.result.Immovable = append(b.result.Immovable, p.Name)
		}
	}

	if err := b.copyAddedFolders(ctx, snapshot.Packages); err != nil {
		return err
	}
	if err := b.copyIfPresent(ctx, b.source.Registries(), b.target.Registries()); err != nil {
		return err
	}
	if err := b.copyIfPresent(ctx, b.source.Keys(), b.target.Keys()); err != nil {
		return err
	}
	if err := b.copyRegistry(ctx, from.RegistryDatabase, to.RegistryDatabase); err != nil {
		return err
	}
	return flush.Tree(string(b.target))
}

// copyData copies each package's folder by itself, so that one which is a link to another disk is copied too.
func (b *homeBackup) copyData(ctx context.Context, from, to string) error {
	entries, err := home.ReadDir(from)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if err := b.copyIfPresent(ctx, filepath.Join(from, entry.Name()), filepath.Join(to, entry.Name())); err != nil {
			return err
		}
	}
	return nil
}

// copyAddedFolders copies those within the home, whose records move with it, and lists the others.
func (b *homeBackup) copyAddedFolders(ctx context.Context, packages []registry.Package) error {
	var folders []string
	for _, p := range packages {
		if p.Source == registry.FromFolder {
			folders = append(folders, p.Dir)
		}
	}
	slices.Sort(folders) // a folder comes before those within it

	for _, folder := range folders {
		stored := b.source.Relative(folder)
		if filepath.IsAbs(stored) || stored == "." {
			b.result.Added = append(b.result.Added, folder)
			continue
		}
		to := b.target.Absolute(stored)
		if _, err := os.Lstat(to); err == nil {
			continue // it came with a folder around it
		}
		if err := b.copyIfPresent(ctx, folder, to); err != nil {
			return err
		}
	}
	return nil
}

func (b *homeBackup) copyIfPresent(ctx context.Context, from, to string) error {
	skipped, err := copytree.Copy(ctx, from, to)
	if err == nil {
		b.result.Skipped = append(b.result.Skipped, skipped...)
		return nil
	}
	if _, statErr := os.Stat(from); !errors.Is(statErr, fs.ErrNotExist) {
		return err
	}
	if _, err := os.Lstat(from); err == nil {
		b.result.Skipped = append(b.result.Skipped, from) // a link to nothing, perhaps to a disk that is not mounted
	}
	return nil
}

func (b *homeBackup) copyRegistry(ctx context.Context, from, to string) error {
	isInReadOnlyHome := from != b.source.RegistryDatabase()
	if isInReadOnlyHome {
		return b.copyRegistryFile(ctx, from, to)
	}
	store, err := global.OpenExisting(ctx, from)
	if errors.Is(err, global.ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	defer store.Close()

	backup, err := store.Backup(ctx, to)
	if err != nil {
		return err
	}
	return backup.Close()
}

// copyRegistryFile copies a registry without opening it, which would write beside it.
func (b *homeBackup) copyRegistryFile(ctx context.Context, from, to string) error {
	if _, err := os.Stat(from); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	err := sqlitedb.CopyFile(ctx, from, to)
	if errors.Is(err, sqlitedb.ErrInUse) {
		b.result.Skipped = append(b.result.Skipped, from)
		return nil
	}
	return err
}
