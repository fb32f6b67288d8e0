package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/install"
)

type verifyOptions struct {
	names  []string
	repair bool
	accept []string
	yes    bool
	json   bool
}

func (c *commandLine) pkgVerify() *command {
	var opts verifyOptions
	return &command{
		name:        "verify",
		summary:     "Compare files with what was fetched and set up",
		description: "A modified or missing file is a fault, as is a missing link. A file that was added is only listed.",
		examples:    []string{"gce pkg verify", "gce pkg verify --repair wordfind"},
		args:        []argument{zeroOrMore("NAME", packageName, &opts.names)},
		flags: []cli.Flag{
			boolFlag(&opts.repair, "repair", "install the faulty packages again, at the same commits"),
			acceptFlag(&opts.accept),
			yesFlag(&opts.yes),
			jsonFlag(&opts.json),
		},
		run: func(ctx context.Context) error { return c.verifyPackages(ctx, opts) },
	}
}

func (c *commandLine) verifyPackages(ctx context.Context, opts verifyOptions) error {
	core, err := openCore(ctx)
	if err != nil {
		return err
	}
	defer core.close()

	if opts.repair {
		if err := c.repairPackages(ctx, core.manager, opts); err != nil {
			return err
		}
	}
	result, err := core.manager.Verify(ctx, opts.names...)
	if err != nil {
		return err
	}

	err = c.printResult(opts.json, result.Reports, func() { c.printReports(result.Reports) })
	for _, note := range result.Notes {
		c.note("%s", note)
	}
	switch {
	case len(result.Lost) > 0:
		c.hint("`gce pkg verify --repair` restores the records of installed packages")
	case len(result.Repairable) > 0:
		c.hint("`gce pkg verify --repair` restores what was fetched and set up")
	case len(result.Unlinked) > 0:
		c.hint("`gce pkg verify --repair` restores the links")
	}
	anyFaulty := slices.ContainsFunc(result.Reports, func(report install.Report) bool { return !report.OK })
	if anyFaulty {
		return exitStatus(exitFailed)
	}
	return err
}

func (c *commandLine) repairPackages(ctx context.Context, m *manager.Manager, opts verifyOptions) error {
	accept, err := c.parseAccept(opts.accept)
	if err != nil {
		return err
	}
	recovered, plan, err := m.Repair(ctx, c.newChangeUI(opts.yes), accept, opts.names...)
	c.clearStatus()
	for _, p := range recovered {
		c.note("%s %s is recorded again", p.Name, p.Version)
	}
	if err != nil {
		return err
	}
	for _, note := range plan.Notes {
		c.note("%s", note)
	}
	return nil
}

func (c *commandLine) printReports(reports []install.Report) {
	if len(reports) == 0 {
		c.note("there are no packages yet")
	}
	for _, report := range reports {
		c.Out.Line("%s %s: %s", report.Name, report.Version, reportSummary(report))
		c.printPaths("modified", report.Modified, report.MadeBy)
		c.printPaths("missing", report.Missing, report.MadeBy)
		c.printPaths("added", report.Added, nil)
	}
}

func reportSummary(report install.Report) string {
	changed := slices.Concat(report.Modified, report.Missing)
	isFolder := func(path string) bool { return strings.HasSuffix(path, "/") }
	switch {
	case report.Error != "":
		return report.Error
	case report.OK:
		return "ok" + fileOrigins(report.Files)
	case slices.ContainsFunc(changed, isFolder):
		return "many files changed"
	default:
		return units.Count(len(changed), "file") + " changed"
	}
}

// fileOrigins is empty for a package that has only its commit's files.
func fileOrigins(files install.FileCounts) string {
	if files == (install.FileCounts{}) {
		return ""
	}
	parts := []string{units.Count(files.Commit, "file") + " from the commit"}
	if files.Download > 0 {
		parts = append(parts, fmt.Sprintf("%d from downloads", files.Download))
	}
	if files.Setup > 0 {
		parts = append(parts, fmt.Sprintf("%d from set-up", files.Setup))
	}
	return " (" + strings.Join(parts, ", ") + ")"
}

func (c *commandLine) printPaths(label string, paths []string, madeBy map[string]string) {
	suffixes := map[string]string{"download": " (from a download)", "setup": " (from set-up)"}
	for _, path := range paths {
		c.Out.Line("  %-8s  %s%s", label, path, suffixes[madeBy[path]])
	}
}
