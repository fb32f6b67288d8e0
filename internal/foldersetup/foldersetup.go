// Package foldersetup does the downloads and the set-up of a package that runs from the user's
// own folder, whenever their inputs have changed. What it must remember is kept in the home.
package foldersetup

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/permission"
	"github.com/gce-pkg/gce/internal/setup"
)

// Folder is a package that is added, or run by its path.
type Folder struct {
	Name    string
	Dir     string
	Variant headerfile.Variant
	Choices permission.Choices // the user's, for its set-up
}

func (f Folder) isEntryPoint(file string) bool {
	for name := range f.Variant.Commands {
		command, err := f.Variant.Named(name).Command(f.Dir)
		if err == nil && command.Entry == filepath.Join(f.Dir, file) {
			return true
		}
	}
	return false
}

// MissingEntry returns the cmd1 of a command whose entry point does not exist, or "".
func (f Folder) MissingEntry() string {
	for name := range f.Variant.Commands {
		named := f.Variant.Named(name)
		if named.Cmd1 == "" {
			continue // an app that has only an image
		}
		command, err := named.Command(f.Dir)
		if err != nil {
			return named.Cmd1
		}
		if _, err := os.Stat(command.Entry); err != nil {
			return named.Cmd1
		}
	}
	return ""
}

// Due is the error for a run whose folders must be set up first.
// That can take long, so the caller releases the inventory's lock, calls Do, and tries again.
type Due struct {
	Cache string // the home's folder of downloads, for the caller to fill in

	builds []build
}

func (d *Due) Error() string { return d.builds[0].Name + " must be set up first" }

// Check returns a *Due if any of the folders is not up to date. It runs nothing and writes nothing.
func Check(h home.Dir, folders []Folder) error {
	var due []build
	for _, folder := range folders {
		if !folder.Variant.MakesFiles() {
			continue
		}
		b := build{Folder: folder, home: h, state: h.FolderSetup(folder.Dir)}
		last, err := b.readStamp()
		if err != nil {
			return err
		}
		if !b.isCurrent(last) {
			due = append(due, b)
		}
	}
	if len(due) > 0 {
		return &Due{builds: due}
	}
	return nil
}

// Do sets the folders up in turn, and tells progress what it is doing.
// Of several runs that need one folder, one does the work and the others wait for it.
func (d *Due) Do(ctx context.Context, progress func(line string)) error {
	for _, b := range d.builds {
		b.cache = d.Cache
		b.progress = progress
		if err := b.run(ctx); err != nil {
			return err
		}
	}
	return nil
}

// build brings one folder up to date.
type build struct {
	Folder
	home     home.Dir
	state    string // the folder of the home that holds what is known about it
	cache    string
	progress func(line string)
}

func (b build) stateFile(name string) string { return filepath.Join(b.state, name) }

func (b build) run(ctx context.Context) error {
	b.progress("Setting up " + b.Name)
	release, err := b.lock(ctx)
	if err != nil {
		return err
	}
	defer release()

	last, err := b.readStamp()
	if err != nil || b.isCurrent(last) {
		return err
	}
	if err := setup.EndLeftovers(b.stateFile(processesName)); err != nil {
		return err
	}
	if b.Variant.Setup != nil {
		if err := setup.CheckTools(*b.Variant.Setup); err != nil {
			return err
		}
	}

	next, err := b.makeFiles(ctx, last)
	if err != nil {
		return err
	}
	if entry := b.MissingEntry(); entry != "" {
		return fault.Errorf("%s is set up, but its entry point %s does not exist", b.Name, entry).
			WithHint("make cmd1 name a file that its downloads or its set-up make")
	}
	next.Finished = true
	return b.writeStamp(next)
}

// makeFiles does the downloads, if they are due, and the set-up. It returns the stamp that describes the result.
func (b build) makeFiles(ctx context.Context, last stamp) (stamp, error) {
	next := stamp{Downloads: digest(b.Variant.Downloads), Samples: last.Samples, Outputs: last.Outputs}
	hasLostEntry := last.Finished && b.MissingEntry() != ""
	needsDownloads := !b.hasDownloads(last) || last.Consumed || hasLostEntry
	if needsDownloads {
		if err := b.writeStamp(stamp{}); err != nil {
			return stamp{}, err
		}
		placed, err := b.download(ctx)
		if err != nil {
			return stamp{}, err
		}
		next.Samples = sample(placed)
	}
	if b.Variant.Setup == nil {
		return next, nil
	}

	// Until the set-up has succeeded, the folder may be half made even for the inputs that it had before.
	if err := b.writeStamp(next); err != nil {
		return stamp{}, err
	}
	before := b.possibleOutputs()
	inputs, err := b.runSetup(ctx, *b.Variant.Setup)
	// Only right after a download is it known that the user has edited none of its files.
	if needsDownloads && b.Variant.Setup.Tool == "" {
		err = cmp.Or(err, b.recordRewritten())
	}
	if err != nil {
		return stamp{}, err
	}
	next.Inputs = inputs
	next.Outputs = sample(outputs(before, b.possibleOutputs(), last.Outputs))
	next.Consumed = slices.ContainsFunc(next.Samples, b.lacks)
	next.Samples = slices.DeleteFunc(next.Samples, b.lacks)
	return next, nil
}

// runSetup returns the digest of the inputs that the folder is now set up for.
func (b build) runSetup(ctx context.Context, s headerfile.Setup) (inputs string, err error) {
	err = setup.Run(ctx, setup.Job{
		Name:        b.Name,
		Dir:         b.Dir,
		Setup:       s,
		InPlace:     true,
		Confinement: &setup.Confinement{Home: b.home, Cache: b.home.FolderSetupCache(b.Dir), Choices: b.Choices},
		Log:         b.stateFile(logName),
		Record:      b.stateFile(processesName),
		Progress:    func(line string) { b.progress("Setting up " + b.Name + ": " + line) },
	})
	if err != nil {
		return "", err
	}
	return setup.Inputs(b.Dir, s)
}

// lock waits for the folder's own file lock. It polls, since the system's wait cannot be cancelled.
func (b build) lock(ctx context.Context) (release func(), err error) {
	if err := b.home.CheckState(); err != nil {
		return nil, err
	}
	for {
		release, err := filelock.Acquire(b.stateFile(lockName), filelock.Exclusive|filelock.NoWait)
		if !errors.Is(err, filelock.ErrHeld) {
			return release, err
		}
		b.progress("Waiting for another run to set up " + b.Name)
		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-time.After(100 * time.Millisecond):
		}
	}
}
