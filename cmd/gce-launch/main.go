// Command gce-launch is the program behind the links in the bin folder of gce's home.
//
// It finds its home and its command by its own place, and starts the package from
// its launch record. It links neither the database nor the Headerfile's schema, and so
// starts much sooner than gce, to which it hands over whatever the record does not decide.
package main

import (
	"os"

	"github.com/gce-pkg/gce/internal/foreground"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/process/oplog"
	"github.com/gce-pkg/gce/internal/terminal"
)

const about = `gce-launch is the program behind the commands that gce installs, and is not run by itself.
Keep it in the same folder as gce. To put those commands on your PATH, see "gce env --help".`

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) int {
	if ran := oplog.RunKeeper(os.Stdin, os.Stdout, os.Stderr); ran {
		return 0
	}
	term := terminal.New(os.Stdin, os.Stdout, os.Stderr)
	link, isLink := launch.FindLink()
	if !isLink {
		term.Err.Block(terminal.Plain, about)
		return foreground.ExitUsage
	}
	return foreground.Report(term, foreground.RunLink(term, link, args))
}
