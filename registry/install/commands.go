package install

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/internal/files/fileid"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/registry"
)

// listCommands gives each step the commands that it adds, with a warning for each that will not run by its name.
func (p *Plan) listCommands(inventory *registry.Inventory) {
	var edits []registry.Edit
	for _, step := range p.Steps {
		edits = append(edits, step.Edit)
	}

	for _, command := range inventory.NewCommands(edits) {
		i := slices.IndexFunc(p.Steps, func(step Step) bool { return step.Name == command.Package })
		if i < 0 {
			p.Notes = append(p.Notes, fmt.Sprintf("the command %s now belongs to %s", command.Name, command.Package))
			continue
		}
		step := &p.Steps[i]
		if command.HeldBy == "" && !command.IsUserFile {
			step.Commands = append(step.Commands, command.Name)
		}
		if warning := commandWarning(command); warning != "" {
			step.CommandWarnings = append(step.CommandWarnings, warning)
		}
	}
}

func commandWarning(command registry.NewCommand) string {
	run := fmt.Sprintf("`gce pkg run --command %s %s`", command.Name, command.Package)
	if command.HeldBy != "" {
		return fmt.Sprintf("the command %s stays with %s; %s runs this one", command.Name, command.HeldBy, run)
	}
	if command.IsUserFile {
		return fmt.Sprintf("%s was not made by gce, and is left unchanged; %s runs this one", command.Link, run)
	}
	if other := otherProgram(command); other != "" {
		return fmt.Sprintf("the command %s is also %s; the one that comes first on PATH runs", command.Name, other)
	}
	return ""
}

// otherProgram returns the first program on PATH that has the command's name and is not its link, or "".
func otherProgram(command registry.NewCommand) string {
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		if !filepath.IsAbs(dir) {
			continue
		}
		path, err := exec.LookPath(filepath.Join(dir, command.Name))
		if err == nil && !fileid.Same(path, command.Link) {
			return path
		}
	}
	return ""
}

// noteMissingLinks says why the commands of a plan that was carried out have no links, if that is so.
func (p *Plan) noteMissingLinks(ctx context.Context, inventory *registry.Inventory) {
	lacksLink := func(step Step) bool { return len(step.Commands) > 0 && len(inventory.MissingLinks(*step.New)) > 0 }
	if !slices.ContainsFunc(p.Steps, lacksLink) {
		return
	}
	if !inventory.CanMakeLinks() {
		const note = "no links were made in %s, since neither gce nor gce-launch is beside this program or on PATH"
		p.Notes = append(p.Notes, fmt.Sprintf(note, home.Dir(inventory.Home()).Bin()))
		return
	}
	if err := inventory.RepairLinks(ctx); err != nil {
		p.Notes = append(p.Notes, fmt.Sprintf("%v; `gce pkg verify --repair` tries again", err))
	}
}
