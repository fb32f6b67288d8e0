package home

import (
	"path/filepath"
	"runtime"
)

// Bin holds a link for each command of the user's packages. The user puts it on PATH.
func (d Dir) Bin() string { return d.join("bin") }

// Link is the program that starts a command. Unlike a record's name, its name keeps its case.
func (d Dir) Link(command string) string { return filepath.Join(d.Bin(), ProgramName(command)) }

// Launch holds what starts a package without the database. All of it can be made again.
func (d Dir) Launch() string { return d.join("launch") }

// LaunchStamp names the database and the gce that the launch records were written for.
func (d Dir) LaunchStamp() string { return filepath.Join(d.Launch(), "stamp") }

// LaunchLock is locked by whoever writes launch records or links.
func (d Dir) LaunchLock() string { return filepath.Join(d.Launch(), "write.lock") }

// LaunchRecords holds the launch record of each package.
func (d Dir) LaunchRecords() string { return filepath.Join(d.Launch(), "packages") }

// LaunchRecord is the launch record of one package.
func (d Dir) LaunchRecord(name string) string {
	return filepath.Join(d.LaunchRecords(), fileName(name)+".json")
}

// LinkRecords holds the record of each link.
func (d Dir) LinkRecords() string { return filepath.Join(d.Launch(), "commands") }

// LinkRecord names the package that holds a command's name.
func (d Dir) LinkRecord(command string) string {
	return filepath.Join(d.LinkRecords(), fileName(command)+".txt")
}

// Launchers holds the program that each link is a hard link to, or a copy of.
func (d Dir) Launchers() string { return filepath.Join(d.Launch(), "launchers") }

// GceLocation holds the path of gce. Every release's launcher reads it, so its place and form never change.
func (d Dir) GceLocation() string { return filepath.Join(d.Launch(), "gce-path") }

// ProgramName returns the file name of a program on this system.
func ProgramName(name string) string {
	if runtime.GOOS == "windows" {
		return name + ".exe"
	}
	return name
}
