package main

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/inputschema"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

type showOptions struct {
	name   optionalString
	json   bool
	remote bool
}

func (c *commandLine) pkgShow() *command {
	var opts showOptions
	return &command{
		name:     "show",
		aliases:  []string{"list"},
		summary:  "List this machine's packages, or describe one",
		examples: []string{"gce pkg show", "gce pkg show wordfind --json", "gce pkg show wordfind@1.2.0 --remote"},
		args:     []argument{optional("NAME", packageName, &opts.name)},
		flags: []cli.Flag{
			boolFlag(&opts.remote, "remote", "describe the package as its registry has it, installed or not"),
			jsonFlag(&opts.json),
		},
		run: func(ctx context.Context) error { return c.showPackages(ctx, opts) },
	}
}

func (c *commandLine) showPackages(ctx context.Context, opts showOptions) error {
	if opts.remote && !opts.name.given {
		return c.usageError("--remote needs the NAME of a package")
	}
	core, err := openCore(ctx)
	if err != nil {
		return err
	}
	defer core.close()

	if opts.remote {
		return c.showRemote(ctx, core.manager, opts)
	}
	if !opts.name.given {
		all, err := core.manager.List(ctx)
		if err != nil {
			return err
		}
		return c.printResult(opts.json, all, func() { c.printPackages(all) })
	}
	d, err := core.manager.Describe(ctx, opts.name.value)
	if err != nil {
		return err
	}
	return c.printResult(opts.json, d, func() { c.printDescription(d, core.inventory.DataDir(d.Name)) })
}

func (c *commandLine) printPackages(all []manager.Description) {
	if len(all) == 0 {
		c.note("there are no packages yet")
		c.hint("get one with `gce pkg install` or `gce pkg add`, or make one with `gce pkg new NAME --lang python`")
		return
	}
	var rows [][]string
	for _, d := range all {
		rows = append(rows, []string{d.Name, d.Version, string(d.Source), packageSummary(d)})
	}
	c.Out.Table([]string{"NAME", "VERSION", "SOURCE", "DESCRIPTION"}, rows)
}

// packageSummary is a package's description, after the states that it is in.
func packageSummary(d manager.Description) string {
	var parts []string
	if len(d.Locks) > 0 {
		parts = append(parts, "(locked)")
	}
	if d.App != nil {
		parts = append(parts, "(app, "+appState(*d.App)+")")
	} else if d.Running {
		parts = append(parts, "(running)")
	}
	if d.Broken {
		parts = append(parts, "(broken; see `gce pkg show "+d.Name+"`)")
	} else {
		parts = append(parts, shorten(d.Desc))
	}
	return strings.Join(parts, " ")
}

// fields are the rows of a table of labels and values.
type fields [][]string

// add appends a row, unless it has no value.
func (f *fields) add(label string, values ...string) {
	if value := strings.Join(values, ", "); value != "" {
		*f = append(*f, []string{label + ":", value})
	}
}

func (c *commandLine) printDescription(d manager.Description, dataDir string) {
	var f fields
	f.add("name", d.Name)
	f.add("version", d.Version)
	f.add("description", d.Desc)
	if d.Header != nil {
		f.addHeader(d.Header)
		f.addCommands(d.Header, d.Commands)
		f.addDownloadsAndSetup(d)
	}
	f.addPermissions(d.Permissions)
	f.addRecord(d.Package)
	if d.Signer != nil {
		f.add("signed by", d.Signer.String())
	}
	f.addState(d)
	f.add("folder", d.Dir)
	f.add("data", dataDir)
	f.add("problem", d.Problem)
	c.Out.Table(nil, f)

	if d.Broken {
		c.hint(d.Hint)
	} else if d.App != nil {
		c.hint(appHint(*d.App))
	}
}

// addHeader adds what the author says of a package.
func (f *fields) addHeader(h *headerfile.Headerfile) {
	f.add("author", h.Author)
	f.add("license", h.License)
	f.add("homepage", h.Homepage)
	f.add("repository", h.Repo)
	f.add("platforms", h.RunnablePlatforms()...)
	f.add("requires", h.Requirements...)
	f.add("warning", h.Warning)
}

// addCommands adds nothing for format 1, which has neither a choice of mode nor a command on the user's PATH.
func (f *fields) addCommands(h *headerfile.Headerfile, commands []manager.Command) {
	if h.Format == 1 {
		return
	}
	f.add("mode", string(h.Mode))
	for _, command := range commands {
		if command.Desc == h.Desc {
			f.add("command", command.Name)
		} else {
			f.add("command", command.Name+" - "+command.Desc)
		}
		if command.Input != nil {
			f.add("input", inputschema.Summary(command.Input))
		}
	}
}

func (f *fields) addDownloadsAndSetup(d manager.Description) {
	for _, download := range d.Downloads {
		f.add("download", download.URL)
	}
	if d.Setup != nil {
		f.add("set-up", d.Setup.String())
	}
}

func (f *fields) addPermissions(p install.Permissions) {
	f.add("permissions", p.Summary)
	if p.Confined {
		f.addEach("left open", p.Gaps)
	}
}

// addRecord adds where a package came from, and how it was installed.
func (f *fields) addRecord(p registry.Package) {
	f.add("source", string(p.Source))
	f.add("registry", p.Registry)
	f.add("fetched from", p.Repo)
	f.add("subfolder", p.Path)
	f.add("commit", p.Commit)
	f.add("pinned to", pinOf(&p))
	f.add("variant", headerfile.FormatLabels(p.Variant))

	var dependencies []string
	for _, name := range slices.Sorted(maps.Keys(p.Dependencies)) {
		dependencies = append(dependencies, name+" "+p.Dependencies[name])
	}
	f.add("needs", dependencies...)
	if !p.Explicit {
		f.add("installed", "as a dependency")
	}
	if p.Previous != nil {
		f.add("previous", p.Previous.Version)
	}
}

// addState adds whether a package is locked or running, and its status as an app.
func (f *fields) addState(d manager.Description) {
	for _, lock := range d.Locks {
		f.add("locked", lockSummary(lock))
	}
	if d.Running {
		f.add("running", "yes")
	}
	if d.App == nil {
		return
	}
	f.add("app", appState(*d.App))
	if d.App.Restarts > 0 {
		f.add("restarts", strconv.Itoa(d.App.Restarts))
	}
	f.add("failure", d.App.Error)
	f.add("note", d.App.Note)
}

func lockSummary(lock registry.Lock) string {
	text := lock.Version
	if lock.Owner != "" {
		text += " by " + lock.Owner
	}
	if lock.Reason != "" {
		text += ": " + lock.Reason
	}
	return text
}
