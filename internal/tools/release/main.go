// Command release builds gce's archives and Debian packages, with their
// checksums. It needs only Go; docs/install.md describes what it writes.
//
//	go run ./internal/tools/release -version 1.0.0
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/tools/gobuild"
)

// Go cannot link for android/amd64 without cgo.
const allTargets = "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64,android/arm64"

var versionPattern = regexp.MustCompile(`^\d+\.\d+\.\d+(-[0-9A-Za-z.]+)?$`)

func main() {
	r, err := parseFlags(os.Args[1:])
	if err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err = r.write(ctx, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

func parseFlags(args []string) (release, error) {
	var r release
	flags := flag.NewFlagSet("release", flag.ExitOnError)
	flags.StringVar(&r.version, "version", "0.0.0-dev", "stamp in this `version`")
	flags.StringVar(&r.dir, "out", "dist", "write into this `folder`")
	flags.StringVar(&r.maintainer, "maintainer", "", "name this `person` in the .deb, as in \"Name <name@example.com>\"")
	targetList := flags.String("targets", allTargets, "build for this `list` of targets")
	_ = flags.Parse(args) // it exits on an error

	r.version = strings.TrimPrefix(r.version, "v")
	switch {
	case flags.NArg() > 0:
		return release{}, fmt.Errorf("surplus argument %q", flags.Arg(0))
	case !versionPattern.MatchString(r.version):
		return release{}, fmt.Errorf("-version: %q is not a version such as 1.2.0 or 1.2.0-rc.1", r.version)
	case strings.ContainsAny(r.maintainer, "\r\n"):
		return release{}, fmt.Errorf("-maintainer: %q is more than one line", r.maintainer)
	}

	targets, err := parseTargets(*targetList)
	if err != nil {
		return release{}, err
	}
	r.targets = targets
	return r, nil
}

// parseTargets returns the targets of a comma-separated list, sorted and each once.
func parseTargets(list string) ([]gobuild.Target, error) {
	known := strings.Split(allTargets, ",")
	names := strings.Split(list, ",")
	slices.Sort(names)

	var targets []gobuild.Target
	for _, name := range slices.Compact(names) {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("-targets: %q is not one of %s", name, allTargets)
		}
		system, arch, _ := strings.Cut(name, "/")
		targets = append(targets, gobuild.Target{OS: system, Arch: arch})
	}
	return targets, nil
}
