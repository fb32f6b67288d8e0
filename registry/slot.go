package registry

import (
	"crypto/sha256"
	"encoding/base32"
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/home"
)

// A slot is the folder of one installed version. Beside the package's files it holds a record of
// itself, from which the inventory can be rebuilt. An added folder has a slot with only the record.
//
// A change notes its intent in the slots before it commits, and finishChanges resolves those notes
// afterwards, or after a crash. The marks are empty files, so a removal needs no disk space.
const (
	slotFiles  = "files" // the package's Dir
	slotRecord = "record.json"

	pendingRecord   = "record.pending" // the record, if its change commits
	markUncommitted = "uncommitted"    // the change that adds the slot may not have committed
	markRetiring    = "retiring-"      // followed by the revision before the change that drops the slot
	markRetired     = "retired"        // a committed change has dropped the slot
)

const recordFormat = 1

// A versionRecord is what a slot says of itself, as of the last time that it was the current version.
type versionRecord struct {
	Format     int               `json:"format"`
	Order      int64             `json:"order"`              // of a package's slots, the highest is the current one
	Package    Package           `json:"package"`            // without Previous, and with Dir only for an added folder
	Headerfile string            `json:"headerfile"`         // as text, which keeps every byte
	Previous   string            `json:"previous,omitempty"` // the name of that version's slot
	Answers    map[string]string `json:"answers,omitempty"`  // the user's choices among the variant's labels
	Choices    Choices           `json:"choices,omitzero"`   // and of the package's permissions
	Signatures json.RawMessage   `json:"signatures,omitempty"`
}

// A slot is the state of one slot's folder.
type slot struct {
	dir     string
	record  *versionRecord // nil if it is missing or damaged
	pending *versionRecord

	hasPending  bool // also if the pending record is damaged
	uncommitted bool
	retiring    []string // the names of the marks
	retired     bool
}

// readSlots returns the slots in the given folders. An entry with another kind of name is not gce's.
func readSlots(folders ...string) ([]slot, error) {
	var slots []slot
	for _, folder := range folders {
		entries, err := home.ReadDir(folder)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if entry.IsDir() && isRandomName(entry.Name()) {
				slots = append(slots, readSlot(filepath.Join(folder, entry.Name())))
			}
		}
	}
	return slots, nil
}

func readSlot(dir string) slot {
	s := slot{dir: dir}
	entries, _ := os.ReadDir(dir) // a folder that cannot be read has no marks, and so it stays
	for _, entry := range entries {
		name := entry.Name()
		switch {
		case name == slotRecord:
			s.record = readRecord(filepath.Join(dir, name))
		case name == pendingRecord:
			s.hasPending = true
			s.pending = readRecord(filepath.Join(dir, name))
		case name == markUncommitted:
			s.uncommitted = true
		case name == markRetired:
			s.retired = true
		case strings.HasPrefix(name, markRetiring):
			s.retiring = append(s.retiring, name)
		}
	}
	return s
}

// isDropped reports whether the marks prove that a slot which is not on record is no longer wanted.
func (s slot) isDropped(revision int64) bool {
	if s.retired || s.uncommitted {
		return true
	}
	for _, mark := range s.retiring {
		// A database that has not come past that revision is an older copy, and proves nothing.
		before, err := strconv.ParseInt(strings.TrimPrefix(mark, markRetiring), 10, 64)
		if err == nil && revision > before {
			return true
		}
	}
	return false
}

// isOf reports whether the slot's record names that package.
func (s slot) isOf(name string) bool {
	return s.record != nil && headerfile.Key(s.record.Package.Name) == headerfile.Key(name)
}

func (s slot) path(name string) string { return filepath.Join(s.dir, name) }

func createMark(dir, mark string) error {
	return os.WriteFile(filepath.Join(dir, mark), nil, home.FileMode)
}

// readRecord returns nil for a record that is missing, damaged or of another format.
func readRecord(path string) *versionRecord {
	var r versionRecord
	if err := readJSON(path, &r); err != nil {
		return nil
	}
	if r.Format != recordFormat || headerfile.CheckName(r.Package.Name) != nil {
		return nil
	}
	return &r
}

func readJSON(path string, into any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return json.Unmarshal(data, into)
}

// writeJSON replaces a file durably.
func writeJSON(path string, value any) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return home.Replace(path, data)
}

func (inv *Inventory) newRecord(p Package, order int64, s *survey) *versionRecord {
	r := &versionRecord{Format: recordFormat, Order: order, Package: p, Headerfile: string(p.Headerfile)}
	r.Choices = s.choicesOf(p.Name)
	r.Signatures = p.Signatures
	r.Package.Dir = ""
	r.Package.Previous = nil
	if p.Source == FromFolder {
		r.Package.Dir = inv.home.Relative(p.Dir)
	}
	if p.Previous != nil {
		r.Previous = slotName(p.Previous.Dir)
	}

	r.Answers = map[string]string{}
	for label, value := range p.Variant {
		if s.answers[label] == value {
			r.Answers[label] = value
		}
	}
	return r
}

// packageOf is the inverse of newRecord, but for the previous version.
func (inv *Inventory) packageOf(slotDir string, r *versionRecord) Package {
	p := r.Package
	p.Headerfile = []byte(r.Headerfile)
	p.Signatures = r.Signatures
	p.Dir = filepath.Join(slotDir, slotFiles)
	if p.Source == FromFolder {
		p.Dir = inv.home.Absolute(r.Package.Dir)
	}
	return p
}

// describes reports whether a slot's record, which may be nil, is that of p's current version.
func (inv *Inventory) describes(slotDir string, r *versionRecord, p Package) bool {
	return r != nil && sameCurrentVersion(inv.packageOf(slotDir, r), p)
}

// sameCurrentVersion is Equal without regard to the previous versions.
func sameCurrentVersion(a, b Package) bool {
	a.Previous = nil
	b.Previous = nil
	return a.Equal(&b)
}

// addedFolder holds the slots of the folders that the user has added.
func (inv *Inventory) addedFolder() string { return inv.home.Absolute("added") }

// slotOf returns the folder of a version's slot.
func (inv *Inventory) slotOf(p Package) string {
	if p.Source != FromFolder {
		return filepath.Dir(p.Dir)
	}
	sum := sha256.Sum256([]byte(headerfile.Key(p.Name)))
	name := base32.StdEncoding.EncodeToString(sum[:])[:randomNameLength]
	return filepath.Join(inv.addedFolder(), strings.ToLower(name))
}

// slotName returns the name of the slot that holds an installed package's Dir.
func slotName(dir string) string { return filepath.Base(filepath.Dir(dir)) }
