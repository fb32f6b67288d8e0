package manager

import "github.com/gce-pkg/gce/headerfile"

// ModeAndCommands returns the Mode and Commands that the package's Description has.
func (i Inspection) ModeAndCommands() (headerfile.Mode, []Command) {
	d := Description{Inspection: i, Commands: []Command{}}
	d.addCommands()
	return d.Mode, d.Commands
}
