package main

import (
	"context"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
)

func (c *commandLine) version() *command {
	var asJSON bool
	return &command{
		name:     "version",
		summary:  "Print gce's version",
		examples: []string{"gce --version"},
		flags:    []cli.Flag{jsonFlag(&asJSON)},
		run:      func(context.Context) error { return c.printVersion(asJSON) },
	}
}

func (c *commandLine) printVersion(asJSON bool) error {
	if asJSON {
		return c.Out.JSON(map[string]string{
			"version":  buildVersion(),
			"platform": headerfile.Platform(),
			"arch":     runtime.GOARCH,
		})
	}
	c.Out.Line("gce %s (%s/%s)", buildVersion(), headerfile.Platform(), runtime.GOARCH)
	return nil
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
		return strings.TrimPrefix(info.Main.Version, "v")
	}
	return "0.0.0-dev"
}
