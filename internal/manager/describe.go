package manager

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/snapshot"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/runner/app"
)

// ErrBroken is the kind of error for a package whose files cannot be read.
var ErrBroken = errors.New("the package is broken")

// Inspection is a package as its next run would find it. Its Version and Desc
// are those on disk, or the recorded ones if its Headerfile cannot be read.
type Inspection struct {
	registry.Package
	Broken   bool            `json:"broken"` // it cannot run here
	Problem  string          `json:"problem,omitempty"`
	Mode     headerfile.Mode `json:"mode,omitempty"` // empty if the Headerfile cannot be read
	Commands []Command       `json:"commands"`       // by name

	// These are of the variant that is chosen.
	Downloads []headerfile.Download `json:"downloads,omitempty"`
	Setup     *headerfile.Setup     `json:"setup,omitempty"`

	Hint   string                 `json:"-"` // what to do about Problem
	IsApp  bool                   `json:"-"`
	Header *headerfile.Headerfile `json:"-"` // nil if it cannot be read

	snapshot *snapshot.Snapshot
}

// Description is all that a front end shows of a package.
type Description struct {
	Inspection
	Running bool            `json:"running"`
	Locks   []registry.Lock `json:"locks"`
	App     *app.Status     `json:"app,omitempty"`

	Permissions install.Permissions `json:"permissions"`
	Signer      *install.Signer     `json:"signer,omitempty"` // nil unless gce has checked a signature
}

// Command is one of a package's commands.
type Command struct {
	Name  string          `json:"name"`
	Desc  string          `json:"desc"`
	Input json.RawMessage `json:"input,omitempty"` // a JSON Schema, or nil
}

// Inspect reads the files of a recorded package.
func Inspect(record registry.Package) Inspection {
	s := snapshot.Take(record)
	i := Inspection{Package: record, Commands: []Command{}, Header: s.Header, snapshot: s}
	if s.Err != nil {
		i.IsApp = wasApp(record)
		i.setProblem(s.Err)
		return i
	}
	i.Version = s.Header.Version
	i.Desc = s.Header.Desc
	i.IsApp = s.Header.App != nil
	i.Mode = s.Header.Mode
	i.addVariant()
	if err := checkSupported(s.Header, record.Variant); err != nil {
		i.setProblem(err)
	} else if err := checkRights(record, s.Header); err != nil {
		i.setProblem(err)
	}
	return i
}

// Current reports whether inspecting the same record again would give the same.
func (i Inspection) Current() bool { return i.snapshot.Current() }

// HeaderfileChanged reports whether the Headerfile has been edited, created or deleted since the inspection.
func (i Inspection) HeaderfileChanged() bool { return i.snapshot.HeaderfileChanged() }

func (i *Inspection) setProblem(err error) {
	i.Broken = true
	i.Problem = err.Error()
	i.Hint = fault.Hint(err)
}

// addVariant adds the commands, downloads and set-up of the variant that is chosen.
func (i *Inspection) addVariant() {
	variant, err := i.Header.Select(i.Variant)
	if err != nil {
		return // it has no variant for this machine, or none is chosen yet
	}
	i.Downloads = variant.Downloads
	i.Setup = variant.Setup
	for _, name := range slices.Sorted(maps.Keys(variant.Commands)) {
		command := variant.Commands[name]
		i.Commands = append(i.Commands, Command{Name: name, Desc: command.Desc, Input: command.Input})
	}
}

func wasApp(record registry.Package) bool {
	h, err := headerfile.Parse(record.Headerfile)
	return err == nil && h.App != nil
}

// checkRights refuses an added folder that asks for more than was recorded.
func checkRights(record registry.Package, h *headerfile.Headerfile) error {
	if record.Source != registry.FromFolder {
		return nil
	}
	_, err := record.Confinement(h, registry.Choices{})
	return err
}

// checkSupported refuses a package that has nothing to run on this machine.
func checkSupported(h *headerfile.Headerfile, labels map[string]string) error {
	if err := h.CheckPlatform(); err != nil {
		return err
	}
	// An open question is no fault: a run settles it with the user's stored answers.
	if _, err := h.Select(labels); errors.Is(err, headerfile.ErrUnsupported) {
		return err
	}
	return nil
}

// Describe returns the package of that name.
func (m *Manager) Describe(ctx context.Context, name string) (Description, error) {
	return m.DescribeRequested(ctx, registry.RequestedPackage{Name: name})
}

// DescribeRequested is Describe for a name that may come with its publisher.
// Another publisher's package of the same name is not found.
func (m *Manager) DescribeRequested(ctx context.Context, wanted registry.RequestedPackage) (Description, error) {
	record, err := m.inventory.Get(ctx, wanted.Name)
	if err != nil {
		return Description{}, err
	}
	if !wanted.Accepts(record.Publisher()) {
		return Description{}, fault.Errorf("%s is not installed", wanted).
			Kind(registry.ErrNotFound).WithHint("did you mean %s?", qualifiedName(record))
	}
	descriptions, err := m.describe(ctx, []registry.Package{record})
	if err != nil {
		return Description{}, err
	}
	return descriptions[0], nil
}

// List describes all packages, by name.
func (m *Manager) List(ctx context.Context) ([]Description, error) {
	records, err := m.inventory.List(ctx)
	if err != nil {
		return nil, err
	}
	return m.describe(ctx, records)
}

func (m *Manager) describe(ctx context.Context, records []registry.Package) ([]Description, error) {
	uses, err := m.uses(ctx)
	if err != nil {
		return nil, err
	}
	statuses, err := m.AppStatuses(ctx)
	if err != nil {
		return nil, err
	}
	choices, err := m.inventory.AllChoices(ctx)
	if err != nil {
		return nil, err
	}
	descriptions := make([]Description, len(records))
	for i, record := range records {
		d := Description{Inspection: Inspect(record), Locks: []registry.Lock{}, Signer: install.SignerOf(record)}
		d.addPermissions(choices[headerfile.Key(record.Name)])
		d.addUses(uses)
		d.addAppStatus(statuses)
		descriptions[i] = d
	}
	return descriptions, nil
}

// uses falls back on the locks alone, so that an unreadable operation record does not hide every package.
func (m *Manager) uses(ctx context.Context) ([]registry.Use, error) {
	if uses, err := m.inventory.Uses(ctx); err == nil {
		return uses, nil
	}
	locks, err := m.inventory.Locks(ctx)
	if err != nil {
		return nil, err
	}
	uses := make([]registry.Use, len(locks))
	for i, lock := range locks {
		uses[i] = registry.Use{Lock: lock}
	}
	return uses, nil
}

func (d *Description) addPermissions(chosen registry.Choices) {
	permissions, err := d.PermissionsWith(chosen)
	d.Permissions = permissions
	if err != nil && !d.Broken {
		d.setProblem(err)
	}
}

func (d *Description) addUses(uses []registry.Use) {
	for _, use := range uses {
		if !use.On(d.Name, "") {
			continue
		}
		if use.Running() {
			d.Running = true
		} else {
			d.Locks = append(d.Locks, use.Lock)
		}
	}
}

func (d *Description) addAppStatus(statuses map[string]app.Status) {
	if status, known := statuses[headerfile.Key(d.Name)]; known {
		d.App = &status
	} else if d.IsApp {
		d.App = &app.Status{Name: d.Name, State: app.Disabled}
	}
}

// ManagedAsApp reports whether turning the package off means disabling it. That
// also holds for an enabled package that has since been edited to be no app.
func (d Description) ManagedAsApp() bool {
	return d.IsApp || d.App != nil && d.App.State != app.Disabled
}

// Manual returns an installed package's manual.
func (m *Manager) Manual(ctx context.Context, name string) (global.Manual, error) {
	record, err := m.inventory.Get(ctx, name)
	if err != nil {
		return global.Manual{}, err
	}
	// A folder that has been given another name still has its manual.
	h, _, err := headerfile.Load(record.Dir)
	if err != nil {
		return global.Manual{}, fault.Errorf("%w", err).Kind(ErrBroken)
	}
	manual, err := global.ReadManual(h, record.Dir)
	if errors.Is(err, headerfile.ErrNoManual) {
		return global.Manual{}, fault.Errorf("%w", err).Kind(registry.ErrNotFound)
	}
	if err != nil {
		return global.Manual{}, fault.Errorf("%w", err).Kind(ErrBroken)
	}
	return manual, nil
}

func qualifiedName(record registry.Package) registry.RequestedPackage {
	return registry.RequestedPackage{Owner: record.Publisher(), Name: record.Name}
}
