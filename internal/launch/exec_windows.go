package launch

import (
	"os"
	"os/signal"
)

// replaceProcess returns only if it fails. Windows cannot replace a process, so this one waits and then exits.
func replaceProcess(path string, argv []string) error {
	// The console sends Ctrl-C to the child too, which decides what it means.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)

	child, err := os.StartProcess(path, argv, &os.ProcAttr{Files: []*os.File{os.Stdin, os.Stdout, os.Stderr}})
	if err != nil {
		return err
	}
	state, err := child.Wait()
	if err != nil {
		return err
	}
	os.Exit(state.ExitCode())
	return nil
}
