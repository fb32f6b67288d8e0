package registry

import (
	"os"
	"path/filepath"
)

// ownerFile names the home that a folder of packages belongs to, if the folder is outside that
// home. It lies in the folder, so a copy of the home does not get one that names it.
const ownerFile = "owner.json"

type folderOwner struct {
	Format int    `json:"format"`
	Home   string `json:"home"`
	Inode  uint64 `json:"inode"` // of the home, which a rename keeps; 0 if the system does not say
}

func (inv *Inventory) asOwner() folderOwner {
	path := resolveLinks(inv.Home())
	return folderOwner{Format: 1, Home: path, Inode: inode(path)}
}

// owns reports whether this home may change a folder of packages.
func (inv *Inventory) owns(folder string, recorded []Package) bool {
	if inv.contains(folder) {
		return true
	}
	var owner folderOwner
	if err := readJSON(filepath.Join(folder, ownerFile), &owner); err != nil {
		return inv.ownsUnmarked(folder, recorded)
	}
	if isSameFile(owner.Home, inv.Home()) {
		return true
	}
	// A snapshot of a disk has the same inodes too, so the home must also have left its old place.
	hasSameInode := owner.Inode != 0 && owner.Inode == inv.asOwner().Inode
	return hasSameInode && isMissing(filepath.Join(owner.Home, filepath.Base(inv.home.InventoryLock())))
}

// ownsUnmarked decides for a folder that an earlier release has used, or that the user has linked to.
// The home that filled it is older than its slots, and a copy of that home is younger.
func (inv *Inventory) ownsUnmarked(folder string, recorded []Package) bool {
	slots, err := readSlots(folder)
	if err != nil {
		return false
	}
	isUnusedLink := len(slots) == 0 && filepath.Dir(folder) == inv.Home()
	if isUnusedLink || isMissing(folder) {
		return true // nothing there can be another home's
	}

	homeCreated, known := creationTime(inv.home.InventoryLock())
	if !known {
		return false
	}
	witnesses := []string{folder}
	for _, p := range recorded {
		if p.Source != FromFolder {
			witnesses = append(witnesses, inv.slotOf(p))
		}
	}
	for _, dir := range witnesses {
		if created, known := creationTime(dir); known && !created.Before(homeCreated) {
			return true
		}
	}
	return false
}

// markOwned names this home as the owner of a folder outside it, unless that is done.
func (inv *Inventory) markOwned(folder string) error {
	if inv.contains(folder) {
		return nil
	}
	path := filepath.Join(folder, ownerFile)
	var owner folderOwner
	if readJSON(path, &owner) == nil && owner == inv.asOwner() {
		return nil
	}
	return writeJSON(path, inv.asOwner())
}

// contains reports whether a path is within the home, also once links are followed.
func (inv *Inventory) contains(path string) bool {
	relative, err := filepath.Rel(resolveLinks(inv.Home()), resolveLinks(path))
	return err == nil && filepath.IsLocal(relative)
}

// resolveLinks follows the links in as much of a path as exists.
func resolveLinks(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	parent := filepath.Dir(path)
	if parent == path {
		return path
	}
	return filepath.Join(resolveLinks(parent), filepath.Base(path))
}

func isSameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
