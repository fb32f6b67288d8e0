package registry

import (
	"context"
	"maps"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/registry/internal/launchstore"
)

// NewCommand is a command that a change adds to a package, or passes on to it.
type NewCommand struct {
	Name    string
	Package string
	Link    string // its path in the home's bin folder

	// If one of these is set, the package gets no link for it.
	HeldBy     string // the other package that has the name
	IsUserFile bool   // a file that gce did not make is at Link
}

// NewCommands tells beforehand what the edits add to the home's bin folder, by name.
func (inv *Inventory) NewCommands(edits []Edit) []NewCommand {
	edited := launchstore.Offers{}
	for _, edit := range edits {
		offer := launch.Record{Name: edit.Name()}
		if edit.New != nil {
			offer.Links = edit.New.recordedLinks()
		}
		stored, _ := launch.ReadRecord(inv.home, inv.home.LaunchRecord(offer.Name)) // a new package has offered nothing
		if !slices.Equal(stored.Links, offer.Links) {
			edited[launchstore.Key(offer.Name)] = offer
		}
	}
	if len(edited) == 0 {
		return nil
	}

	before := launchstore.ReadOffers(inv.home)
	after := maps.Clone(before)
	maps.Copy(after, edited)
	current := launchstore.ReadHolders(inv.home)
	next := current.Assign(after)

	var commands []NewCommand
	for _, key := range slices.Sorted(maps.Keys(after)) {
		for _, name := range after[key].Links {
			holder := next[launchstore.Key(name)]
			isNew := !slices.Contains(before[key].Links, name)
			isPassedOn := holder.Package == after[key].Name && holder != current[launchstore.Key(name)]
			if isNew || isPassedOn {
				commands = append(commands, inv.newCommand(name, after[key].Name, holder))
			}
		}
	}
	return commands
}

func (inv *Inventory) newCommand(name, pkg string, holder launch.Holder) NewCommand {
	command := NewCommand{Name: name, Package: pkg, Link: inv.home.Link(name)}
	if holder.Package != pkg {
		command.HeldBy = holder.Package
	}
	command.IsUserFile = launchstore.StateOf(inv.home, name) == launchstore.UserFile
	return command
}

// MissingLinks returns the paths of the links that a package should have, and lacks.
func (inv *Inventory) MissingLinks(p Package) []string {
	var missing []string
	for _, command := range inv.lastLinks(p) {
		holder, isHeld := launch.ReadHolder(inv.home.LinkRecord(command))
		if isHeld && headerfile.Key(holder.Package) != headerfile.Key(p.Name) {
			continue
		}
		state := launchstore.StateOf(inv.home, command)
		if !isHeld || state == launchstore.Missing || state == launchstore.Damaged {
			missing = append(missing, inv.home.Link(command))
		}
	}
	return missing
}

// RepairLinks writes every link and launch record again, where it is not as it should be.
func (inv *Inventory) RepairLinks(ctx context.Context) error {
	if isMissing(inv.home.Database()) {
		return nil
	}
	err := inv.WithSharedLock(func() error {
		return inv.withLaunchLock(func() error { return inv.writeAllLaunchRecords(ctx) })
	})
	if err != nil {
		return fault.Errorf("cannot make the links in %s: %w", inv.home.Bin(), err)
	}
	return nil
}

// CanMakeLinks reports whether there is a program to make links from. One that embeds gce may find none.
func (inv *Inventory) CanMakeLinks() bool { return launchstore.FindLauncher(inv.home) != "" }

// PackageOfCommand returns the name of the package that a command's link in the home's bin folder starts.
// Call it within WithSharedLock.
func (inv *Inventory) PackageOfCommand(ctx context.Context, command string) (string, error) {
	if inv.needsLaunchRecords() {
		inv.restoreLaunchRecords(ctx)
	}
	// An edit of the holder's folder may have taken the command away.
	if holder, isHeld := launch.ReadHolder(inv.home.LinkRecord(command)); isHeld {
		inv.RefreshLaunchRecord(ctx, holder.Package)
	}

	holder, isHeld := launch.ReadHolder(inv.home.LinkRecord(command))
	if !isHeld {
		return "", inv.errNoHolder(ctx, command)
	}
	return holder.Package, nil
}

// errNoHolder explains a link that names no package. A lost record is not made again
// here: of two packages with that command, the link could then start the other, unseen.
func (inv *Inventory) errNoHolder(ctx context.Context, command string) error {
	packages, _ := inv.List(ctx) // only the wording depends on it
	isCommand := func(name string) bool { return launchstore.Key(name) == launchstore.Key(command) }
	hasCommand := func(p Package) bool { return slices.ContainsFunc(inv.lastLinks(p), isCommand) }
	if slices.ContainsFunc(packages, hasCommand) {
		return fault.Errorf("the link %s is broken: %s is missing or damaged", command, inv.home.LinkRecord(command)).
			Kind(ErrNotFound).WithHint("`gce pkg verify --repair` restores it")
	}
	return fault.Errorf("no package in %s has the command %.80q", inv.home, command).Kind(ErrNotFound).
		WithHint("`gce pkg show` lists your packages")
}
