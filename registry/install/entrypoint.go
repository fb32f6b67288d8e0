package install

import (
	"os"

	"github.com/gce-pkg/gce/headerfile"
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
		if err != nil {
			return err
		}
		readBits := info.Mode() & 0o444
		executeBits := readBits >> 2
		if err := os.Chmod(command.Entry, info.Mode()|executeBits); err != nil {
			return err
		}
	}
	return nil
}
