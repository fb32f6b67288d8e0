package install

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/strictjson"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
)

// MaxLockFileSize is the limit on a file that ParseLockFile takes.
const MaxLockFileSize = 16 * units.MiB

// A lock file has the lowest version that suits its packages, so that the earliest gce that can run them reads it.
const (
	firstLockFileVersion  = 1
	latestLockFileVersion = 2 // it names a package of Headerfile format 2, or one that skips submodules
)

// LockFile names a machine's packages exactly, so that another can have the same.
type LockFile struct {
	Version  int               `json:"lockfileVersion"`
	Variants map[string]string `json:"variants"`
	Packages []LockedPackage   `json:"packages"`
}

// LockedPackage is a package in a LockFile.
type LockedPackage struct {
	Name     string          `json:"name"`
	Version  string          `json:"version"`
	Source   registry.Source `json:"source"`
	Explicit bool            `json:"explicit"`
	Dir      string          `json:"dir,omitempty"` // of an added folder
	registry.Origin

	// Headerfile is that of a format-2 package from git. An import uses it if the commit has none.
	// It is a pointer so that a LockedPackage stays comparable.
	Headerfile *json.RawMessage `json:"headerfile,omitempty"`

	// Signatures are those of a signed package from a registry. An import checks them without asking the registry.
	Signatures *Signatures `json:"signatures,omitempty"`
}

// Export returns the lock file of this machine's packages.
func Export(ctx context.Context, inventory *registry.Inventory) (LockFile, error) {
	packages, err := inventory.List(ctx)
	if err != nil {
		return LockFile{}, err
	}
	lock := LockFile{Version: firstLockFileVersion, Variants: map[string]string{}, Packages: []LockedPackage{}}
	for _, p := range packages {
		entry := LockedPackage{Name: p.Name, Version: p.Version, Source: p.Source, Explicit: p.Explicit, Origin: p.Origin}
		entry.CoOwners = "" // they pin nothing, and an earlier gce would refuse the file
		if p.Source == registry.FromFolder {
			current, _ := p.At("") // the folder may have been edited; every package has a current version
			entry.Version = current.Version
			entry.Dir = p.Dir
		}
		if !hasFirstFormat(p) {
			lock.Version = latestLockFileVersion
			if p.Source == registry.FromGit {
				entry.Headerfile = &p.Headerfile
			}
		}
		if p.SkipSubmodules != "" {
			lock.Version = latestLockFileVersion
		}
		if err := entry.addSignatures(p); err != nil {
			return LockFile{}, withName(p.Name, err)
		}
		lock.Packages = append(lock.Packages, entry)
		maps.Copy(lock.Variants, p.Variant)
	}
	for label := range headerfile.MachineLabels() {
		delete(lock.Variants, label)
	}
	return lock, nil
}

// hasFirstFormat reports whether a package's Headerfile has format 1. An added folder
// counts as it is now, and a Headerfile that cannot be read as it was recorded.
func hasFirstFormat(p registry.Package) bool {
	if p.Source == registry.FromFolder {
		if h, err := p.Load(); err == nil {
			return h.Format == 1
		}
	}
	h, err := headerfile.Parse(p.Headerfile)
	return err != nil || h.Format == 1
}

// ParseLockFile reads a lock file in any common encoding. It also reads the
// package list of the Node gce, as a lock file of added folders.
func ParseLockFile(data []byte) (LockFile, error) {
	if len(data) > MaxLockFileSize {
		return LockFile{}, textfile.TooLarge("the lock file", MaxLockFileSize)
	}
	text := textfile.Decode(data)
	if strings.TrimSpace(text) == "" {
		return LockFile{}, fault.Errorf("it is empty").Kind(ErrBadRequest).WithHint(lockFileHint)
	}
	const depth = 3 // down to a package's fields
	if strictjson.TooManyValues(text, depth) {
		return LockFile{}, errTooManyValues()
	}

	var fields map[string]json.RawMessage
	if err := strictjson.Peek(text, &fields); err != nil {
		return LockFile{}, explainJSONError(err)
	}
	rawVersion, hasVersion := fields["lockfileVersion"]
	hasPackageList := bytes.HasPrefix(fields["packages"], []byte("["))
	if !hasVersion && hasPackageList {
		_, err := strictjson.Decode[LockFile](text) // it names a misspelt key, or else the missing one
		return LockFile{}, fmt.Errorf(`it has no "lockfileVersion": %w`, explainJSONError(err))
	}
	// In the Node gce's list, an object under that key is a package of that name.
	if !hasVersion || rawVersion[0] == '{' {
		return parseNodeList(text)
	}
	// The version comes first, since a later one may give the other fields other shapes.
	var version int
	if err := json.Unmarshal(rawVersion, &version); err == nil && version > latestLockFileVersion {
		return LockFile{}, fault.TooNew("the lock file", version, latestLockFileVersion)
	}

	lock, err := strictjson.Decode[LockFile](text)
	if err != nil {
		return LockFile{}, explainJSONError(err)
	}
	if err := lock.check(text); err != nil {
		return LockFile{}, err
	}
	return lock, nil
}

const lockFileHint = "`gce pkg export` writes a lock file"

func errTooManyValues() error {
	return fault.Errorf("it is over the limit of %d JSON values", strictjson.MaxValues).
		Kind(textfile.ErrTooLarge).WithHint(lockFileHint)
}

// explainJSONError turns an error of package strictjson into the refusal of a lock file.
func explainJSONError(err error) error {
	if errors.Is(err, strictjson.ErrTooManyValues) {
		return errTooManyValues()
	}
	mistake, ok := errors.AsType[*strictjson.Error](err)
	if !ok {
		return err
	}
	message := mistake.Message
	hint := cmp.Or(mistake.Hint, lockFileHint)
	if wrongType, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrongType.Field == "" {
		message = "a lock file cannot be a JSON " + wrongType.Value
		hint = lockFileHint
	}
	return fault.Errorf("line %d: %s", mistake.Line, message).Kind(ErrBadRequest).WithHint("%s", hint)
}

// check takes the text that l was decoded from, to name the line of a mistake.
func (l LockFile) check(text string) error {
	if l.Version < 1 {
		return fault.Errorf(`line %d: "lockfileVersion" counts from 1 on`, strictjson.Line(text, "lockfileVersion")).
			Kind(ErrBadRequest).WithHint(lockFileHint)
	}
	seen := map[string]bool{}
	for i, entry := range l.Packages {
		key := headerfile.Key(entry.Name)
		err := entry.check()
		if err == nil && seen[key] {
			err = fmt.Errorf("%s is listed twice", entry.Name)
		}
		if err != nil {
			line := strictjson.Line(text, "packages", i)
			hint := cmp.Or(fault.Hint(err), lockFileHint)
			return fault.Errorf("line %d: packages[%d]: %w", line, i, err).Kind(ErrBadRequest).WithHint("%s", hint)
		}
		seen[key] = true
	}
	return nil
}

func (e LockedPackage) check() error {
	if err := headerfile.CheckName(e.Name); err != nil {
		return err
	}
	if err := e.checkHeaderfile(); err != nil {
		return err
	}
	if err := e.checkSignatures(); err != nil {
		return err
	}
	switch e.Source {
	case registry.FromFolder:
		if e.Dir == "" {
			return errors.New(`"dir" is missing`)
		}
		return nil
	case registry.FromGit, registry.FromRegistry:
		return e.checkOrigin()
	}
	return fmt.Errorf(`"source" is %.40q, and must be folder, git or registry`, e.Source)
}

func (e LockedPackage) checkHeaderfile() error {
	if e.Headerfile == nil {
		return nil
	}
	if e.Source != registry.FromGit {
		return errors.New(`only a package from git has a "headerfile"`)
	}
	h, err := headerfile.Parse(*e.Headerfile)
	if err != nil {
		return fmt.Errorf(`"headerfile" is not valid: %s`, strings.ReplaceAll(err.Error(), "\n", "; "))
	}
	if headerfile.Key(h.Name) != headerfile.Key(e.Name) {
		return fmt.Errorf(`"headerfile" is that of %s, not of %s`, h.Name, e.Name)
	}
	return nil
}

func (e LockedPackage) checkOrigin() error {
	const commitLength = 40
	if len(e.Commit) != commitLength || strings.Trim(e.Commit, "0123456789abcdef") != "" {
		return fmt.Errorf(`"commit" is %.60q, and must be 40 lower-case hex digits`, e.Commit)
	}
	isSubfolder := fs.ValidPath(e.Path) && e.Path != "."
	if e.Path != "" && !isSubfolder {
		return fmt.Errorf(`"path" is %.80q, and must be a folder inside the repository`, e.Path)
	}
	if err := checkSkips(e.SkipSubmodules); err != nil {
		return fmt.Errorf(`"skipSubmodules": %w`, err)
	}
	if _, err := gitrepo.ParseAddress(e.Repo); err != nil {
		return fmt.Errorf(`"repo": %w`, err)
	}
	_, err := headerfile.ParseRange(e.Range)
	return err
}

// Request returns what brings this machine to the lock file's commits. Packages
// that it does not name stay. A folder that is not on this machine is skipped.
func (l LockFile) Request() Request {
	request := Request{Variants: maps.Clone(l.Variants), OptionalLabels: sortedKeys(l.Variants)}
	for _, e := range l.Packages {
		if e.Source == registry.FromFolder {
			request.Add = append(request.Add, Spec{Folder: e.Dir, Optional: true})
		} else {
			request.Restore = append(request.Restore, e.record())
		}
	}
	return request
}

func (e LockedPackage) record() registry.Package {
	record := registry.Package{Name: e.Name, Version: e.Version, Source: e.Source, Explicit: e.Explicit, Origin: e.Origin}
	if e.Signatures != nil {
		record.Signatures = e.Signatures.recorded()
	}
	if e.Headerfile == nil {
		return record
	}
	// Records hold a Headerfile in its canonical form. ParseLockFile has refused an invalid one.
	if h, err := headerfile.Parse(*e.Headerfile); err == nil {
		record.Headerfile = h.JSON()
	}
	return record
}
