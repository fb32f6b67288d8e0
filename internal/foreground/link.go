package foreground

import (
	"errors"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/operation"
	"github.com/gce-pkg/gce/internal/terminal"
)

// RunLink runs a link's command, and returns the outcome for Report. It passes all of args
// on untouched. If the launch record does not decide the run, it hands over to gce.
func RunLink(term *terminal.Terminal, link launch.Link, args []string) error {
	if err := home.CheckNotConfined(); err != nil {
		return err
	}
	gce := launch.RememberedGce(link.Home)
	if gce == "" {
		return link.HandOver(args) // a package's GCE_BIN must not be the link
	}

	opts := Options{Home: link.Home, Gce: gce, Request: operation.Request{Command: link.Command, Args: args}}
	run, err := PrepareRecorded(term, opts, launch.LoadCommand, link.Command)
	if errors.Is(err, ErrNoRecord) {
		return link.HandOver(args)
	}
	if err != nil {
		return err
	}
	return run.Execute()
}
