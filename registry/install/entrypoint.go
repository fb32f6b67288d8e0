package install

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

// makeEntryPointsExecutable does so for each {BIN} entry point of a staged package,
// because whoever runs the package may not be allowed to change its files.
func makeEntryPointsExecutable(h *headerfile.Headerfile, dir string) error {
	for _, variant := range h.EntryPoints() {
		command, err := variant.Command(dir)
		if err != nil || len(command.Interpreter) > 0 {
			continue // a variant for another machine may lack its file
		}

		info, err := os.Stat(command.Entry)
		if errors.Is(err, fs.ErrNotExist) {
			continue // it is still to be made
		}
		if err != nil {
			return err
		}
		readBits := info.Mode() & 0o444
		executeBits := readBits >> 2
		if info.Mode()&executeBits == executeBits {
			continue
		}
		if err := os.Chmod(command.Entry, info.Mode()|executeBits); err != nil {
			return err
		}
	}
	return nil
}

// checkEntryPoints makes sure that a step's downloads and set-up have made the file that each command runs.
func (b *build) checkEntryPoints(step Step) error {
	variant, err := b.header.Select(step.New.Variant)
	if err != nil {
		return err
	}
	if !variant.MakesFiles() {
		return nil
	}
	for _, name := range sortedKeys(variant.Commands) {
		named := variant.Named(name)
		if named.Cmd1 == "" {
			continue // an app that has an image needs no entry point
		}
		command, err := named.Command(b.dir)
		if err != nil {
			return fault.Errorf("its command %s cannot run: %w", name, err).Kind(ErrBadPackage).WithHint(authorHint)
		}
		if _, err := os.Stat(command.Entry); err != nil {
			const message = "its command %s runs %s, which is not in its commit, and which no download or set-up has made"
			return fault.Errorf(message, name, filepath.ToSlash(named.Cmd1)).Kind(ErrBadPackage).WithHint(authorHint)
		}
	}
	return makeEntryPointsExecutable(b.header, b.dir)
}
