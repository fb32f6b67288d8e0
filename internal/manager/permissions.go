package manager

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/confine"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/permission"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

// PermissionsReport is what holds for a name, which may have choices before it is installed.
type PermissionsReport struct {
	Name      string `json:"name"`
	Installed bool   `json:"installed"`
	install.Permissions
	Problem string   `json:"problem,omitempty"` // why its runs are refused, whatever the system
	Hint    string   `json:"-"`                 // what to do about Problem, or about a name that is not installed
	Notes   []string `json:"notes"`
}

// PermissionsChange adds to the user's choices for a package. A path may be relative to the working folder.
type PermissionsChange struct {
	registry.Choices
	Reset bool // forget the earlier choices first
}

// IsEmpty reports whether c changes nothing.
func (c PermissionsChange) IsEmpty() bool { return !c.Reset && c.Choices.IsEmpty() }

// PermissionsWith returns what the package may do, given the user's choices. An error says why its runs are refused.
func (i Inspection) PermissionsWith(chosen registry.Choices) (install.Permissions, error) {
	confinement, err := i.Confinement(i.Header, chosen)
	return install.DescribePermissions(confinement), err
}

// PermissionsOnceInstalled returns what a version would be allowed, given the user's choices for its name.
func (m *Manager) PermissionsOnceInstalled(ctx context.Context, h *headerfile.Headerfile) (install.Permissions, error) {
	chosen, err := m.inventory.Choices(ctx, h.Name)
	if err != nil {
		return install.Permissions{}, err
	}
	return install.DescribePermissions(registry.DeclaredConfinement(h, chosen)), nil
}

// Permissions returns what holds for a package, or for a name for which the user has made choices.
func (m *Manager) Permissions(ctx context.Context, name string) (PermissionsReport, error) {
	chosen, err := m.inventory.Choices(ctx, name)
	if err != nil {
		return PermissionsReport{}, err
	}
	record, err := m.inventory.Get(ctx, name)
	if errors.Is(err, registry.ErrNotFound) && !chosen.IsEmpty() {
		report := reportOnName(name, chosen)
		report.Hint = fault.Hint(err) // after a typo, the package that was meant is not confined
		return report, nil
	}
	if err != nil {
		return PermissionsReport{}, err
	}

	report := PermissionsReport{Name: record.Name, Installed: true, Notes: []string{}}
	report.Permissions, err = Inspect(record).PermissionsWith(chosen)
	if err != nil {
		report.Problem = err.Error()
		report.Hint = fault.Hint(err)
	}
	if !report.Confined && !report.Container && !chosen.Grants.IsEmpty() {
		report.note("your grants have no effect on its runs yet; `gce pkg permissions %s --confine` confines it", record.Name)
	}
	if report.Confined && report.Required && !report.Enforced {
		report.note("its runs will be refused here; `gce pkg permissions %s --unconfine` lets it run", record.Name)
	}
	return report, nil
}

func reportOnName(name string, chosen registry.Choices) PermissionsReport {
	report := PermissionsReport{Name: name, Permissions: install.DescribePermissions(permission.Declaration{}.With(chosen))}
	report.Summary = "not installed"
	report.note("%s is not installed; your choices will apply to a package of that name, and to its set-up", name)
	if chosen.Confine && !report.Enforced {
		report.note("its runs will be refused, since this system cannot enforce confinement (%s)", report.Reason)
	}
	return report
}

func (r *PermissionsReport) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// ChangePermissions stores a change, and returns what then holds. The package
// need not be installed yet, since its set-up may need a grant.
func (m *Manager) ChangePermissions(ctx context.Context, name string, change PermissionsChange) (PermissionsReport, error) {
	added, err := m.checkedChoices(name, change.Choices)
	if err != nil {
		return PermissionsReport{}, err
	}
	before, err := m.Permissions(ctx, name)
	isFirstChoice := errors.Is(err, registry.ErrNotFound) && !added.IsEmpty()
	if err != nil && !isFirstChoice {
		return PermissionsReport{}, err
	}
	if before.Container && (added.Confine || !added.Grants.IsEmpty()) {
		return PermissionsReport{}, fault.Errorf("%s runs as a container, which gce cannot confine", before.Name).
			Kind(install.ErrBadRequest).WithHint("its limits are those of the container engine")
	}

	err = m.inventory.ChangeChoices(ctx, name, func(earlier registry.Choices) registry.Choices {
		if change.Reset {
			return added
		}
		return earlier.Then(added)
	})
	if err != nil {
		return PermissionsReport{}, err
	}
	return m.reportOnChange(ctx, name, added)
}

func (m *Manager) reportOnChange(ctx context.Context, name string, added registry.Choices) (PermissionsReport, error) {
	report, err := m.Permissions(ctx, name)
	if errors.Is(err, registry.ErrNotFound) {
		report = reportOnName(name, registry.Choices{}) // it has been reset
		report.Notes = []string{}
		return report, nil
	}
	if err != nil {
		return PermissionsReport{}, err
	}

	for _, path := range added.Grants.Read {
		if _, err := os.Stat(path); filepath.IsAbs(path) && errors.Is(err, os.ErrNotExist) {
			report.note("%s does not exist; a run can read it only if it exists when the run starts", path)
		}
	}
	uses, _ := m.uses(ctx) // only a note depends on it
	if slices.ContainsFunc(uses, func(use registry.Use) bool { return use.On(name, "") && use.Running() }) {
		report.note("%s is running, and keeps its earlier rights until it starts again", report.Name)
	}
	return report, nil
}

// ChoicesLeftOut names the packages of a lock file for which the user has made choices, since an import will lack those.
func (m *Manager) ChoicesLeftOut(ctx context.Context, lockFile install.LockFile) ([]string, error) {
	choices, err := m.inventory.AllChoices(ctx)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, p := range lockFile.Packages {
		if !choices[headerfile.Key(p.Name)].IsEmpty() {
			names = append(names, p.Name)
		}
	}
	return names, nil
}

// checkedChoices returns the choices as they are stored. It refuses what no run would accept.
func (m *Manager) checkedChoices(name string, c registry.Choices) (registry.Choices, error) {
	if c.Confine && c.Unconfine {
		return c, fault.Errorf("a package cannot be both confined and unconfined").
			Kind(install.ErrBadRequest).WithHint("give one of --confine and --unconfine")
	}
	var err error
	c.Grants.Read, err = rootedPaths(c.Grants.Read)
	if err != nil {
		return c, err
	}
	c.Grants.Write, err = rootedPaths(c.Grants.Write)
	if err != nil {
		return c, err
	}
	run := confine.Run{Name: name, Permissions: c.Grants, Home: home.Dir(m.inventory.Home()), Env: os.Environ()}
	return registry.Choices{}.Then(c), confine.CheckGrants(run)
}

// rootedPaths makes absolute the paths that start with neither ~ nor {CWD}. A final slash stays, since it marks a folder.
func rootedPaths(paths []string) ([]string, error) {
	var rooted []string
	for _, path := range paths {
		root, _, _ := strings.Cut(filepath.ToSlash(path), "/")
		if path == "" || root == permission.Home || root == permission.WorkDir {
			rooted = append(rooted, path)
			continue
		}
		absolute, err := filepath.Abs(path)
		if err != nil {
			return nil, err
		}
		if os.IsPathSeparator(path[len(path)-1]) && !os.IsPathSeparator(absolute[len(absolute)-1]) {
			absolute += string(filepath.Separator)
		}
		rooted = append(rooted, absolute)
	}
	return rooted, nil
}
