package main

import (
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
)

func (a *app) version() *cli.Command {
	return &cli.Command{
		Name:      "version",
		Usage:     "Print gce's version",
		UsageText: "gce --version",
		Flags:     []cli.Flag{jsonFlag()},
		Action: func(c *cli.Context) error {
			info := map[string]string{"version": buildVersion(), "platform": headerfile.Platform(), "arch": runtime.GOARCH}
			return a.result(c, info, func() { a.Out.Line("gce %s (%s/%s)", info["version"], info["platform"], info["arch"]) })
		},
	}
}

// releaseVersion is set by the linker in a release; see internal/tools/gobuild.
var releaseVersion string

// buildVersion returns the release's version, or else the one that the go
// command stamped in, from the module or its git tag.
func buildVersion() string {
	if releaseVersion != "" {
		return releaseVersion
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version[1:]
	}
	return "0.0.0-dev"
}
